"""steps.orc for DBOS. The arguments are the database's URL, the runs and the steps in each."""

import sys
import time

from dbos import DBOS


@DBOS.step()
def add(n: int) -> int:
    return n + 1


@DBOS.workflow()
def count(steps: int) -> int:
    n = 0
    while n < steps:
        n = add(n)
    return n


def main(url: str, runs: int, steps: int) -> None:
    DBOS(config={"name": "count", "system_database_url": url, "log_level": "ERROR", "enable_otlp": False})
    DBOS.launch()
    started = time.perf_counter()
    handles = [DBOS.start_workflow(count, steps) for _ in range(runs)]
    assert sum(handle.get_result() for handle in handles) == runs * steps
    print(round((time.perf_counter() - started) * 1000))
    DBOS.destroy()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
