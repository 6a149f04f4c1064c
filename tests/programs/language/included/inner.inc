val inner = "inner"
