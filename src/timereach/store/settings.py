"""What an index was told when it was made, and what its first times settled."""

from __future__ import annotations

from typing import Any, NamedTuple

from timereach.contacts.arrays import NO_EXTENT, Extent
from timereach.times.clock import Clock
from timereach.times.kinds import MAX_TICK, Duration, Kind


class Settings(NamedTuple):
    directed: bool
    layout: str  # as asked for, so perhaps "auto"
    max_size: int | None
    clock: Clock
    lifetime: tuple[int, int] | None = None  # reserved departures, in ticks

    def with_clock(self, clock: Clock) -> Settings:
        factor = 10 ** (clock.decimals - self.clock.decimals)
        lifetime = self.lifetime and (self.lifetime[0] * factor, self.lifetime[1] * factor)
        return self._replace(clock=clock, lifetime=lifetime)

    @property
    def reserved(self) -> Extent:
        if self.lifetime is None:
            return NO_EXTENT
        latency = self.clock.latency_ticks
        first, last = self.lifetime[0], self.lifetime[1] + latency
        fits = first >= -MAX_TICK - 1 and last <= MAX_TICK
        return Extent(1, 0, first, last, latency, latency, self.clock.resolution_ticks) if fits else NO_EXTENT

    def to_json(self) -> dict[str, Any]:
        clock = self.clock
        return {
            "directed": self.directed,
            "layout": self.layout,
            "max_size": self.max_size,
            "lifetime": self.lifetime,
            "latency": clock.latency and clock.latency._asdict(),
            "resolution": clock.resolution and clock.resolution._asdict(),
            "kind": clock.kind and clock.kind._asdict(),
            "decimals": clock.decimals,
        }

    @classmethod
    def from_json(cls, state: dict[str, Any]) -> Settings:
        latency, resolution = (state[name] and Duration(**state[name]) for name in ("latency", "resolution"))
        clock = Clock(latency, resolution, state["kind"] and Kind(**state["kind"]), state["decimals"])
        lifetime = state["lifetime"] and tuple(state["lifetime"])
        return cls(state["directed"], state["layout"], state["max_size"], clock, lifetime)
