"""Find the set of parts that, with the noise, describes the signal in the fewest nats."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from rmd._auto import proposals
from rmd._auto.baseband import Baseband
from rmd._auto.floor import Floor
from rmd._auto.kinship import absorb_leftovers, relatives
from rmd._auto.scene import Part, Scene
from rmd._auto.seeds import Seed, find_seeds, strongest_burst
from rmd._auto.tones import fit_tones, tone_cost
from rmd._auto.waves import fit_band

MAX_PARTS = 64
MAX_ROUNDS = 4
MAX_STALLS = 4
NEGLIGIBLE = 1e-8  # of the signal's energy
COUPLED_CYCLES = 4  # tones closer than this are refined together
LOOSENED = 4
PLAIN_TONE = 20.0  # nats; the ripple on a sweep's spectrum never gets there
HUMP = 1.5
HUMP_COST = 10.0  # nats; two estimates of one floor differ by a few
FIDELITY = 3e-6  # as a floor: errors this far below a family's energy do not split it


class Search:
    """Grows parts out of the residual, then joins those that are cheaper as one."""

    def __init__(self, scene: Scene, progress: Callable[[int], None]) -> None:
        self.scene, self.progress = scene, progress
        self.parts: list[Part] = []
        self.least_energy = NEGLIGIBLE * float(np.vdot(scene.residual, scene.residual).real)
        self.tones_fresh = True
        self.noisy: list[float] = []  # humps that held no sweep
        self.settled: set[frozenset[Part]] = set()

    def run(self) -> None:
        for turn in range(MAX_ROUNDS):
            count = len(self.parts)
            stalled, most = 0, count
            # A tone can be added and then dropped again, so steps that gain no part are counted.
            while stalled < MAX_STALLS and len(self.parts) < MAX_PARTS and self.grow():
                stalled = 0 if len(self.parts) > most else stalled + 1
                most = max(most, len(self.parts))
                self.progress(len(self.parts))
            grown = len(self.parts) > count
            self.refine_tones()
            if (turn and not grown) or not self.join():
                break
            if not turn:
                self.renew_harmonics()
        self.loosen()
        self.parts = absorb_leftovers(self.parts, self.scene.n)

    def grow(self) -> bool:
        """Add the first candidate that shortens the description, if there is one."""
        seeds = find_seeds(self.scene)
        lower = self.scene.floor.without_humps()
        doubtful = [seed for seed in seeds if seed.kind != "tone" or seed.excess < PLAIN_TONE]
        on_hump = [
            s
            for s in doubtful
            if np.any(self.scene.floor.at(s.frequency) > HUMP * lower.at(s.frequency))
        ]
        return (
            any(self._grow_from(seed) for seed in seeds if seed not in on_hump)
            or self._add_best(proposals.harmonics(self.scene, self.parts))
            or self._grow_from_hump(lower)
            or any(self._grow_from(seed) for seed in on_hump)
        )

    def refine_tones(self) -> None:
        """Refit each tone with all else subtracted, and drop those that no longer pay."""
        for _ in range(0 if self.tones_fresh else 3):
            before = self.scene
            waiting = [part for part in self.parts if part.kind == "tone"]
            while waiting:
                old = self._tones_near(waiting[0].frequency)
                waiting = [part for part in waiting if part not in old]
                target = self.scene.target(old[0].frequency, old)
                new = fit_tones(target, [part.frequency for part in old]) or old
                new = [part for part in new if self._pays(part)]
                self._commit(old, new, self.scene.exchange(old, new))
            improvement = before.misfit - self.scene.misfit
            self.scene = self.scene.refloored()
            if improvement < 20:
                break
        self.tones_fresh = True

    def join(self) -> bool:
        """Refit each family of parts as one. Says whether that changed anything."""
        changed, failed = False, dict[Part, int]()
        for anchor in sorted(self.parts, key=lambda part: -part.energy):
            if anchor not in self.parts or anchor.kind == "harmonic" or failed.get(anchor, 0) >= 2:
                continue
            weaker = [
                part
                for part in self.parts
                if part.energy <= anchor.energy and part.kind != "harmonic"
            ]
            family = relatives(anchor, weaker, self.scene.n)
            if frozenset(family) in self.settled or (len(family) == 1 and anchor.kind == "tone"):
                continue
            joined = self._join(family) or (
                len(family) > 1 and anchor.kind != "tone" and self._join([anchor])
            )
            if joined:
                changed = True
            else:
                self.settled.add(frozenset(family))
                failed |= {part: failed.get(part, 0) + 1 for part in family}
            self.progress(len(self.parts))
        self.refine_tones()
        return changed

    def renew_harmonics(self) -> None:
        """Harmonics found early follow a rough phase: put back all that is faster, and refit."""
        parents = [abs(p.frequency) for p in self.parts if p.kind in ("band", "modulated")]
        if not parents or sum(part.kind == "harmonic" for part in self.parts) < 2:
            return
        old = [part for part in self.parts if abs(part.frequency) > 1.5 * min(parents)]
        self._commit(old, [], self.scene.exchange(old, ()).refloored())
        for _ in range(proposals.MAX_HARMONIC):
            if not self._add_best(proposals.harmonics(self.scene, self.parts)):
                break
        self.settled.clear()

    def loosen(self) -> None:
        """Widen each part whose own skirts may be passing for the floor around it."""
        for part in sorted(self.parts, key=lambda part: -part.energy)[:LOOSENED]:
            floor = self.scene.floor
            below, here, above = (floor.at(k * part.frequency) for k in (0.5, 1, 2))
            # A floor that only slopes, as red noise does, equals its neighbours' geometric mean.
            if part.kind in ("trend", "harmonic") or np.all(here < 1.5 * np.sqrt(below * above)):
                continue
            quiet = np.minimum(below, above)
            grid = Baseband.around(
                self.scene.target(part.frequency, [part]), part.frequency, abs(part.frequency) / 2
            )
            lowered = replace(grid, target=grid.target._replace(floor=floor.at_most(quiet)))
            self._take_with_floor([part], [fit_band(lowered, part.frequency)])

    def _grow_from(self, seed: Seed) -> bool:
        if not self.tones_fresh and self._tones_near(seed.frequency) and seed.kind != "trend":
            self.refine_tones()  # the seed may be only the error of a tone fitted early
            return True
        if seed.kind == "tone":
            return self._add_tone(seed.frequency)
        if not self._add_best(proposals.from_seed(self.scene, seed)):
            return False
        new = self.parts[-1:]
        if new[0].kind in ("band", "modulated"):  # beating tones look like a burst
            self._take_best([(new, tones) for tones in proposals.as_tones(self.scene, new)])
        return True

    def _add_best(self, parts: Iterable[Part]) -> bool:
        return self._take_best([([], [part]) for part in parts if part.energy > self.least_energy])

    def _add_tone(self, frequency: float) -> bool:
        """A tone is judged against the floor that it leaves, free of its own skirts."""
        old = self._tones_near(frequency)
        new = fit_tones(self.scene.target(frequency, old), [*(p.frequency for p in old), frequency])
        if not new:
            old, new = [], fit_tones(self.scene.target(frequency), [frequency])
        after = self.scene.exchange(old, new).refloored()
        gain = self.scene.under(after.floor).misfit - after.misfit
        if gain <= _cost(new, after) - _cost(old, after) or new[-1].energy <= self.least_energy:
            return False
        self._commit(old, new, after)
        return True

    def _grow_from_hump(self, lower: Floor) -> bool:
        """A hump in the floor is banded noise or a sweep: fit a sweep, and let the nats decide."""
        if self.scene.floor.range_above(lower) < HUMP:
            return False
        bare = self.scene.under(lower)
        seed = strongest_burst(bare.whitened)
        if seed.excess <= 0 or any(abs(seed.frequency - f) < 8 / seed.window for f in self.noisy):
            return False
        if self._take_with_floor([], proposals.sweeps(bare, seed)):
            return True
        self.noisy.append(seed.frequency)
        return False

    def _take_with_floor(self, old: list[Part], candidates: Iterable[Part]) -> bool:
        """Take the best candidate if it saves nats with the floor estimated anew and counted."""
        best, most = None, HUMP_COST
        for new in candidates:
            after = self.scene.exchange(old, [new]).refloored()
            saving = self.scene.length - after.length + _cost(old, after) - new.cost
            if saving > most and new.energy > self.least_energy:
                best, most = (new, after), saving
        if best is not None:
            self._commit(old, [best[0]], best[1])
        return best is not None

    def _join(self, family: list[Part]) -> bool:
        scene = self.scene
        if len(family) > 2 or any(part.kind != "tone" for part in family):
            energy = sum(part.energy for part in family if part.kind != "trend")
            scene = scene.under(scene.floor.at_least(FIDELITY * energy + scene.lowest))
        options = []
        for candidate in proposals.in_place_of(scene, family):
            new, trial = [candidate], scene.exchange(family, [candidate])
            for part in family[1:]:  # a neighbour that the candidate leaves unexplained stays
                if (kept := trial.exchange((), [part])).misfit + _cost(
                    [part], scene
                ) < trial.misfit:
                    new, trial = [*new, part], kept
            options.append((family, new))
        if any(part.kind != "tone" for part in family):
            options.append((family, family[1:]))
            if all(part.kind != "trend" for part in family):
                options += [(family, tones) for tones in proposals.as_tones(scene, family)]
        return self._take_best(options, scene)

    def _take_best(
        self, options: Sequence[tuple[list[Part], list[Part]]], scene: Scene | None = None
    ) -> bool:
        """Make the exchange of old parts for new ones that saves the most nats, if any does."""
        scene, best, most = scene or self.scene, None, 0.0
        for old, new in options:
            trial = scene.exchange(old, new)
            saving = scene.misfit - trial.misfit + _cost(old, scene) - _cost(new, scene)
            if saving > most:
                best, most = (old, new, trial), saving
        if best is not None:
            self._commit(best[0], best[1], best[2].refloored())
        return best is not None

    def _commit(self, old: Sequence[Part], new: Sequence[Part], scene: Scene) -> None:
        self.parts = [*(part for part in self.parts if part not in old), *new]
        self.scene, self.tones_fresh = scene, False

    def _tones_near(self, frequency: float) -> list[Part]:
        reach = COUPLED_CYCLES / self.scene.n
        return [p for p in self.parts if p.kind == "tone" and abs(p.frequency - frequency) <= reach]

    def _pays(self, part: Part) -> bool:
        return (
            part.energy > self.least_energy
            and self.scene.gain(part) > _cost([part], self.scene) - 2
        )


def _cost(parts: Sequence[Part], scene: Scene) -> float:
    """A tone's cost follows the floor: against louder noise it need not be stated so finely."""
    return sum(tone_cost(p.wave, scene.gain(p)) if p.kind == "tone" else p.cost for p in parts)
