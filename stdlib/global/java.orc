-- The names of JVM collections that Orc 2 has without a declaration.

import "internal/java"

site listToJavaList = "immediate java_linked_list" ::
  lambda[A](List[A]) :: java.java_util_List[A] && lambda[A]() :: java.java_util_List[A]

type JavaLinkedList[A] = java.java_util_List[A]
type JavaList[A] = java.java_util_List[A]
type Iterable[A] = List[A]
val JavaLinkedList = java.java_util_LinkedList()
val JavaList = java.java_util_List()
val Iterable = java.java_lang_Iterable()
