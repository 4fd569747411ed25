"""Tries two plans at once, each in a fork of the same run, and merges the one that leaves more money.

Run it beside a server. It prints:

    fly leaves 380
    rail leaves 610
    merged rail: 610 left, having booked night train, hostel
"""
import asyncio

import strata

PLANS = {
    "fly": {"flight": 420, "hotel": 200},
    "rail": {"night train": 310, "hostel": 80},
}


async def try_plan(trip: strata.AsyncRun, costs: dict[str, int]) -> strata.AsyncRun:
    fork = await trip.fork()
    async with fork.atomic() as batch:
        for item, cost in costs.items():
            batch.kv.incr("budget", -cost)
            batch.event.add("booked", item)
    return fork


async def main() -> None:
    async with strata.AsyncClient() as db:
        trip = db.run((await db.runs.create()).run_id)
        await trip.kv.set("budget", 1000)

        forks = dict(zip(PLANS, await asyncio.gather(*(try_plan(trip, costs) for costs in PLANS.values()))))
        left: dict[str, int] = {name: await fork.kv.get("budget") for name, fork in forks.items()}
        for name, money in left.items():
            print(f"{name} leaves {money}")

        best = max(left, key=lambda name: left[name])
        await forks[best].merge()
        for fork in forks.values():
            await db.runs.delete(fork.id)

        booked = ", ".join(event.value.payload for event in await trip.event.range())
        print(f"merged {best}: {await trip.kv.get('budget')} left, having booked {booked}")


asyncio.run(main())
