def attempt(text) = try ReadXML(text) catch (e) e.getMessage()

def doubling(0) = "<!ENTITY e0 'xxxxxxxxxx'>"
def doubling(n) = doubling(n - 1) + "<!ENTITY e" + n + " '&e" + (n - 1) + ";&e" + (n - 1) + ";'>"

seqMap(lambda(text) = Println(attempt(text)), [
  "<शीर्षक ชื่อ='1'><a‿b/></शीर्षक>",
  "<ª/>",
  "<!DOCTYPE a SYSTEM 'x[.dtd' [<!-- <!ENTITY c 'no'> --><!ENTITY c \"&#169; &w; >\"><!ENTITY w 'Ann'><!ENTITY w 'no'><!ENTITY m '<b>&w;</b>'>]><a t='&c;'>&c;&m;!</a>",
  "<!DOCTYPE a [<!ENTITY x SYSTEM 'other.xml'>]><a>&x;</a>",
  "<a t='&nbsp;'/>",
  "<!DOCTYPE a [<!ENTITY x '&x;'>]><a>&x;</a>",
  "<!DOCTYPE a [<!ENTITY x '<b>'>]><a>&x;</b></a>",
  "<!DOCTYPE a [" + doubling(30) + "]><a>&e30;</a>",
  "<!DOCTYPE a [" + doubling(30) + "]><a t='&e30;'/>"
]) >> stop
{-
OUTPUT:
<शीर्षक ชื่อ="1"><a‿b/></शीर्षक>
cannot read the XML: at line 1: "ª" is not an XML name
<a t="© Ann &gt;">© Ann &gt;<b>Ann</b>!</a>
cannot read the XML: at line 1: the entity &x; is not built in but in another file, which is never read
cannot read the XML: at line 1: the entity &nbsp; is not built in, nor defined in this document
cannot read the XML: at line 1: the entity &x; refers to itself, or is inside 32 others
cannot read the XML: at line 1: <b> is never closed
cannot read the XML: at line 1: its entities expand to more than 1 MB and 10 times its own size
cannot read the XML: at line 1: its entities expand to more than 1 MB and 10 times its own size
-}
