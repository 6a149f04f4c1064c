"""The large size of each program, and its answer there."""

# These also run on the Orc 1.1 interpreter.
PORTABLE = {
    "fib": (40, "102334155"),
    "loop": (200_000_000, "180116"),
    "queens": (12, "14200"),
    "sort": (1_000_000, "278863"),
    "sieve": (30_000_000, "1857859"),
    "ring": (10_000_123, "124"),
    "fanout": (23, "8388608"),
    "timeouts": (3_000_000, "4500001500000"),
    "sleepers": (1_000_000, "1000000"),
    "pipeline": (3_000_000, "962905"),
    "pool": (2_000_000, "1007993580"),
    "tree": (1_000_000, "2068078"),
    "words": (2_000_000, "5006022185"),
    "mapblock": (4000, "201128028"),
    "search": (13, "73712"),
    "puremap": (250_000, "501376785"),
    "hello": (0, "hello"),
}

EVERYDAY = {
    "mandel": (1000, "96759"),
    "orbits": (1_000_000, "16862999"),
    "matrix": (400, "113154"),
    "money": (5_000_000, "77571000.0000"),
    "records": (10_000_000, "138333370"),
    "objects": (500_000, "1620973"),
    "scan": (2000, "4000000"),
    "cache": (1_000_000, "8000000"),
    "json": (500, "3222500"),
    "primechain": (20_000, "2262"),
    "gather": (300_000, "215998800000"),
    "listwork": (500, "605180423"),
    "evaluate": (50_000, "218224943"),
    "report": (2_000_000, "143612000"),
    "distance": (300, "3000"),
    "ledger": (10_000_000, "19345000"),
    "integrate": (30_000_000, "8354242"),
    "fractal": (1_000, "96759"),
}

# Written before any was compiled, so the compiler was not first shaped around them.
ORDINARY = {
    "bank": (5_000_000, "(100000, 5000000)"),
    "buffer": (5_000_000, "(5000000, 2515000000)"),
    "chameneos": (500_000, "1000000"),
    "multiplex": (300_000, "(14399278, 300000)"),
    "accesslog": (100_000, "(28, 17511367, 64763, 24514, 2000)"),
    "invoices": (40_000, "(1635120609, 8003599)"),
    "mailmerge": (200_000, "(34875883, 188)"),
    "taskgraph": (60_000, "(10608, 319672263)"),
    "binarytrees": (16, "(262143, 8318704, 131071)"),
    "dijkstra": (250_000, "(366, 63491273)"),
    "savings": (400_000, "(96208, 1370)"),
    "calculator": (3000, "1450626894"),
}

LARGE = PORTABLE | EVERYDAY | ORDINARY

# The jobs for which a Go programmer would start goroutines.
CONCURRENT = ["ring", "timeouts", "sleepers", "pipeline", "pool", "mapblock", "objects", "primechain", "gather"]
# These are `queens` and `mandel` in a form that can be split, so a row against Go would count one job twice.
VARIANTS = ["search", "fractal"]

GROUPS = {
    "sequential": [name for name in PORTABLE | EVERYDAY if name not in CONCURRENT + VARIANTS],
    "concurrent": CONCURRENT,
    "ordinary": list(ORDINARY),
}

WITH_TOKIO = ["ring", "timeouts", "sleepers"]

# The Go program that can split the same work.
WITH_GOROUTINES = {"fib": "fib", "search": "queens", "puremap": "puremap"}
PARALLEL = [*WITH_GOROUTINES, "fractal"]
