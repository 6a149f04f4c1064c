-- The words to say to someone.
def hello(name) = "Hello, " + name + "!"
