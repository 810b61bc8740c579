"""Programmes whose scene labels follow from how they were mixed."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from corpus import Audio
from numpy.typing import ArrayLike, NDArray
from sounds import Sounds, at_level

DEFAULT, DIALOGUE, EFFECT = range(3)
# Beds are mixed as L R C Lss Rss Lrs Rrs Ltf Rtf Ltb Rtb.
AZIMUTHS = [30, -30, 0, 90, -90, 135, -135, 45, -45, 135, -135]
ELEVATIONS = [0] * 7 + [35] * 4
# For each format, its channel count and the channel that each of those goes to.
FOLDS = {
    "7.1.4": (12, [0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11]),
    "7.1": (8, [0, 1, 2, 4, 5, 6, 7, 0, 1, 6, 7]),
    "5.1.4": (10, [0, 1, 2, 4, 5, 4, 5, 6, 7, 8, 9]),
    "5.1.2": (8, [0, 1, 2, 4, 5, 4, 5, 6, 7, 6, 7]),
    "5.1": (6, [0, 1, 2, 4, 5, 4, 5, 0, 1, 4, 5]),
    "3.1.2": (6, [0, 1, 2, 0, 1, 0, 1, 4, 5, 4, 5]),
    "stereo": (2, [0, 1, 0, 0, 1, 0, 1, 0, 1, 0, 1]),
    "mono": (1, [0] * 11),
}


def direction(azimuth: ArrayLike, elevation: ArrayLike) -> NDArray[np.float64]:
    a, e = np.broadcast_arrays(np.radians(azimuth), np.radians(elevation))
    return np.stack([np.cos(a) * np.cos(e), np.sin(a) * np.cos(e), np.sin(e)])


def fold(layout: str) -> Audio:
    if layout == "ambi1":
        x, y, z = direction(AZIMUTHS, ELEVATIONS)
        return np.array([np.ones(11), y, z, x], np.float32)
    channels, targets = FOLDS[layout]
    matrix = np.zeros((channels, 11), np.float32)
    matrix[targets, range(11)] = 1
    if layout == "stereo":
        matrix[:, 2] = 0.707
    return matrix


@dataclass
class Span:
    start: int
    end: int
    scene: int
    recipe: str


class Mixer(Sounds):
    def rings(self, front: float, centre: float, surround: float, top: float) -> Audio:
        side, fore = self.ratio(0.7, 1.4), self.ratio(0.7, 1.4)
        pairs = np.repeat([surround * side, surround / side, top * fore, top / fore], 2)
        gains = np.array([front, front, centre, *pairs]) * 10 ** (self.rng.normal(0, 0.6, 11) / 20)
        return np.asarray(gains[:, None], np.float32)

    def panned(self, towards: NDArray[np.float64]) -> Audio:
        """Loudspeaker gains for each of some directions, from one panner of random sharpness."""
        gains = np.exp(self.ratio(4, 40) * (direction(AZIMUTHS, ELEVATIONS).T @ towards - 1))
        return np.asarray(gains / np.linalg.norm(gains, axis=0) + 1e-6, np.float32)

    def ensemble(self, n: int) -> Audio:
        """Players who stay where they are, about as many on the left as on the right."""
        reach, players = self.one_of([30, 30, 60, 110, 150]), self.one_of([2, 3, 4, 5, 6])
        azimuths = np.linspace(-reach, reach, players) + self.rng.normal(0, reach / 10, players)
        parts = [self.melody(n) if self.chance(0.6) else self.instrument(n) for _ in azimuths]
        stems = np.stack([at_level(part, self.between(-2.5, 2.5)) for part in parts])
        gains = self.panned(direction(azimuths, self.rng.choice([0, 0, 0, 25], players)))
        return self.with_reverb(gains @ stems, stems.sum(0))

    def score(self, n: int) -> Audio:
        if self.chance(0.22):
            return self.ensemble(n)
        return self.upmixed(self.music(n))

    def upmixed(self, stereo: Audio) -> Audio:
        n = stereo.shape[1]
        mid, bed = stereo.mean(0), np.zeros((11, n), np.float32)
        style = self.weighted((5, "reverb"), (2, "front"), (2, "copies"), (1, "stems"))
        if style == "reverb":
            bed[3:] = (
                self.reverb(mid, 8)
                * self.rings(0, 0, self.ratio(0.1, 0.6), self.ratio(0.05, 0.5))[3:]
            )
        elif style == "copies":
            delay = self.one_of([0, self.samples(0.005, 0.04)])
            rear = stereo if self.chance(0.6) else at_level(stereo - stereo[::-1] + 0.1 * mid)
            bed[3:] = np.tile(np.roll(rear, delay, 1), (4, 1))
            bed *= self.rings(0, 0, self.ratio(0.2, 1), self.ratio(0.1, 0.9))
        elif style == "stems":
            for channel in self.rng.permutation(11)[:4]:
                bed[channel] = at_level(self.instrument(n), self.between(-16, -9))
        bed[:2] += stereo
        bed[2] += mid * (0 if self.chance(0.25) else self.between(0.1, 1.2))
        return bed

    def room(self, n: int) -> Audio:
        gains = self.rings(1, 1, 1, 1)
        if self.chance(0.6):
            gains = self.rings(
                self.ratio(0.2, 1.5), self.between(0, 1), self.ratio(0.4, 1.5), self.ratio(0.1, 2.5)
            )
        if self.chance(0.1):
            talkers = np.stack([at_level(self.speech(n)) for _ in range(11)])
            return talkers * self.rings(1, self.between(0.3, 1), 1, self.ratio(0.1, 1))
        if self.chance(0.75):
            return self.reverb(self.ambience(n), 11) * gains
        source = self.atmosphere(n) if self.chance(0.7) else self.noise(n)
        return np.stack([np.roll(source, self.rng.integers(n)) for _ in range(11)]) * gains

    def with_reverb(self, bed: Audio, source: Audio) -> Audio:
        if not self.chance(0.2):
            return bed
        wet = self.reverb(source, 11) * self.rings(
            1, self.between(0, 1), self.ratio(0.3, 1), self.ratio(0.2, 1)
        )
        return at_level(bed) + at_level(wet, self.between(-20, -5))

    def centred(self, source: Audio) -> Audio:
        """In the centre channel, spread into left and right, or between them."""
        centre, spread = self.weighted(
            (5, (1, 0.0)), (4, (1, self.between(0.1, 0.9))), (1, (0, 1.0))
        )
        lean = self.ratio(0.8, 1.25) if self.chance(0.3) else 1
        bed = np.zeros((11, len(source)), np.float32)
        bed[:3] = np.array([[spread * lean], [spread / lean], [centre]], np.float32) * source
        return self.with_reverb(bed, source)

    def path(self, t: NDArray[np.float64], style: str) -> NDArray[np.float64]:
        sign, phase = self.one_of([-1, 1]), self.between(0, 360)
        height = self.one_of([0, 20, 50]) * np.abs(np.sin(t * self.between(0, 2) + phase))
        if style == "orbit":
            return direction(phase + sign * self.ratio(18, 400) * t, height)
        if style == "swing":
            return direction(self.ratio(35, 120) * np.sin(t * self.ratio(1, 6) + phase), height / 2)
        if style == "overhead":
            return direction(
                self.one_of([0, phase]), 90 + sign * 85 * np.cos(t * self.ratio(0.5, 2.5))
            )
        places = (t / (self.between(0.3, 1.5) if style == "jumps" else np.inf)).astype(int)
        azimuths = self.rng.choice([-1, 1], 40) * self.rng.choice(
            [30, 45, 60, 90, 110, 135, 160, 180], 40
        )
        return direction(azimuths[places], self.rng.choice([0, 0, 35], 40)[places])

    def directional(self, n: int, may_speak: bool) -> tuple[Audio, str]:
        style = self.weighted(
            (4, "orbit"), (1, "swing"), (1, "overhead"), (1.5, "jumps"), (2, "fixed")
        )
        source = self.weighted(
            (8, self.effect),
            (0 if style == "fixed" else 1, self.instrument),
            (0.7 * may_speak, self.speech),
        )(n)
        gains = self.panned(self.path(np.arange(0, n, 48) / self.rate, style))
        return self.with_reverb(np.repeat(gains, 48, 1)[:, :n] * source, source), style

    def foreground(self, scene: int, n: int, layout: str) -> tuple[Audio, str] | None:
        if scene == EFFECT:
            return self.directional(n, may_speak=layout not in ("mono", "stereo"))
        if scene == DIALOGUE:
            bed = self.centred(np.roll(self.recorded(self.speech(n)), self.samples(0, 0.15)))
            if self.chance(0.1):
                bed = at_level(bed) + at_level(
                    self.directional(n, may_speak=False)[0], self.between(-16, -6)
                )
            return bed, "voice"
        if self.chance(0.55):
            return None
        source = self.instrument(n) if self.chance(0.8) else self.effect(n)
        return self.centred(
            self.recorded(source) if self.chance(0.5) else source
        ), "centre instrument"

    def shot(self, n: int, layout: str) -> tuple[Audio, list[Span]]:
        """One background, under one or two foregrounds in turn."""
        back = self.weighted((5.5, "music"), (3, "room"), (2.3, "silence"))
        bed = np.zeros((11, n), np.float32)
        if back != "silence":
            bed = at_level(self.score(n) if back == "music" else self.room(n))
        cuts = [0, int(n * self.between(0.4, 0.6)), n] if n > 8 * self.rate else [0, n]
        spans, loudest = [], 0.0
        for start, end in pairwise(cuts):
            scene = self.weighted((4, DEFAULT), (3, DIALOGUE), (3, EFFECT))
            front = self.foreground(scene, end - start, layout)
            if front:
                level = (
                    self.between(2, 18)
                    if self.chance(0.78)
                    else self.between(-1, self.one_of([3, 30]))
                )
                bed[:, start:end] += at_level(front[0], level)
                loudest = max(loudest, level)
            scene = DEFAULT if scene == EFFECT and layout == "mono" else scene
            spans.append(Span(start, end, scene, f"{front[1]} over {back}" if front else back))
        ramp = np.linspace(
            0, 1, self.samples(0.005, self.one_of([0.01, 0.02, 0.3])), dtype=np.float32
        )
        bed[:, : len(ramp)] *= ramp
        bed[:, -len(ramp) :] *= ramp[::-1]
        gain = np.float32(10 ** ((self.between(-34, -16) - loudest) / 20))
        return (fold(layout) * gain) @ bed, spans

    def programme(self, seconds: int, layout: str) -> tuple[Audio, list[Span]]:
        beds, spans, at, total = [], [], 0, seconds * self.rate
        while at < total:
            n = self.samples(3, 11)
            n = n if at + n < total - 3 * self.rate else min(total - at, 11 * self.rate)
            n = n if not 0 < total - at - n < 3 * self.rate else (total - at) // 2
            bed, parts = self.shot(n, layout)
            beds.append(bed)
            spans += [
                Span(at + part.start, at + part.end, part.scene, part.recipe) for part in parts
            ]
            at += n
        return np.concatenate(beds, 1), spans


def labels(spans: list[Span], step: int) -> NDArray[np.int64]:
    """The scene in the middle of each `step` samples."""
    middles = np.arange(spans[-1].end // step) * step + step // 2
    return np.array([span.scene for span in spans])[
        np.searchsorted([span.end for span in spans], middles, "right")
    ]
