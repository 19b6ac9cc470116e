"""Fetches conda-forge's Windows build of a version of Python, with its headers, into a folder."""

import asyncio
import sys

import rattler


async def fetch(version: str, folder: str) -> None:
    records = await rattler.solve(["conda-forge"], [f"python={version}"], platforms=["win-64", "noarch"])
    await rattler.install(records, folder, platform=rattler.Platform("win-64"), show_progress=False)


if __name__ == "__main__":
    asyncio.run(fetch(*sys.argv[1:]))
