"""A document/literal service on Spyne. Prints its port."""

from wsgiref.simple_server import make_server

from spyne import Application, Array, Boolean, ComplexModel, Decimal, Fault, Integer, ServiceBase, Unicode, rpc
from spyne.protocol.soap import Soap11
from spyne.server.wsgi import WsgiApplication


class Item(ComplexModel):
    __namespace__ = "urn:items"
    _type_info = (("name", Unicode), ("price", Decimal), ("inStock", Boolean))


class Shop(ServiceBase):
    @rpc(Integer, Integer, _returns=Integer)
    def Add(context, a, b):
        return a + b

    @rpc(Unicode, _returns=Unicode)
    def Greet(context, name):
        return f"Hello, {name}"

    @rpc(Array(Integer), _returns=Array(Integer))
    def Reverse(context, numbers):
        return numbers[::-1]

    @rpc(Item, _returns=Item)
    def Discount(context, item):
        item.price /= 2
        return item

    @rpc(Unicode)
    def Refuse(context, reason):
        raise Fault("Client", reason)


application = Application([Shop], "urn:shop", in_protocol=Soap11(validator="lxml"), out_protocol=Soap11())
server = make_server("127.0.0.1", 0, WsgiApplication(application))
print(server.server_port, flush=True)
server.serve_forever()
