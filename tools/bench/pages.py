"""Twenty people at the back office, each pausing between pages."""

import random
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import quantiles
from urllib.request import ProxyHandler, Request, build_opener

from tools.bench import mix
from tools.bench.site import inside
from tools.product import Process, Product
from tools.services import LOOPBACK, free_port

USERS, PAUSE_SECONDS, ROUNDS = 20, 3, 2
WEB_WORKERS = 3
WARMING_USERS = 2 * WEB_WORKERS  # so that each process has most likely served each page


def _visits(first_ids: list[int], accounts: int) -> list[tuple[int, str]]:
    """For each user's each round: an account of their office, and what they search for."""
    names, offices = [row["name"] for row in mix.District(0, 0).accounts], len(mix.OFFICES)
    chance, visits = random.Random(0), []
    for turn, first_id in enumerate(first_ids):
        for _round in range(ROUNDS + 1):
            # An office holds every twentieth account.
            account = first_id + offices * chance.randrange(accounts // offices)
            name = chance.choice(names)
            texts = [mix.number_of(account - 1), name.split()[1], name, f"R{turn:03d}"]
            visits.append((account, chance.choice(texts)))
    return visits


def measure(product: Product, accounts: int) -> dict[str, float]:
    """The 95th percentile of each page, in seconds."""
    signed_in, address = inside(product, "steps.sessions", USERS), f"{LOOPBACK}:{free_port()}"
    visits = _visits([int(each.split()[1]) for each in signed_in], accounts)
    addresses = inside(product, "addresses.for_visits", visits, str(mix.MONTH - 1))
    server = [sys.executable, "-m", "gunicorn", "faifa.wsgi", "-b", address, "-w", str(WEB_WORKERS)]
    process = Process(server, env=product.env, log=product.folder / "web.log")
    product.processes.append(process)
    process.wait_for_output("Listening")
    seconds: dict[str, list[float]] = defaultdict(list)

    def work(turn: int, rounds: range) -> None:
        chance, session = random.Random(turn), signed_in[turn].split()[0]
        opener = build_opener(ProxyHandler({}))
        time.sleep(PAUSE_SECONDS * turn / USERS)
        for round_ in rounds:
            pages = addresses[turn * (ROUNDS + 1) + round_]
            for page in chance.sample(list(pages), len(pages)):
                request = Request(
                    f"http://{address}{pages[page]}", headers={"Cookie": f"sessionid={session}"}
                )
                started = time.perf_counter()
                with opener.open(request, timeout=60) as response:
                    if "/login" in response.url or not response.read():
                        raise RuntimeError(f"{page} was not served")
                if round_:  # the first round starts the server's processes
                    seconds[page].append(time.perf_counter() - started)
                    time.sleep(PAUSE_SECONDS)

    with ThreadPoolExecutor(USERS) as pool:
        list(pool.map(partial(work, rounds=range(1)), range(WARMING_USERS)))
        list(pool.map(partial(work, rounds=range(1, ROUNDS + 1)), range(USERS)))
    return {page: quantiles(times, n=20)[-1] for page, times in sorted(seconds.items())}
