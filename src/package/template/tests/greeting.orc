import "std/test"
import "../src/greeting"

def testGreetsByName() = test.equal("Hello, Orc!", greeting.hello("Orc"))
