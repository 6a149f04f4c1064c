import "./greeting"

Println(greeting.hello("world")) >> stop
