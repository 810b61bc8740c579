"""Singing made from speech with the WORLD vocoder, as Debian has next to none that is free of a band.

Syllables are held for the length of a note and given its pitch, with a singer's scoops, overshoot,
drift and vibrato. The same vocoder also re-speaks speech, so that its sound is no sign of singing.
"""

from itertools import pairwise

import numpy as np
import pyworld
import soxr
from numpy.typing import NDArray
from scipy import ndimage, signal

Curve = NDArray[np.float64]
# The classifier hears no voice above this rate's band.
RATE = 8000
FRAMES_PER_SECOND = 100
FRAME_MS = 1000 / FRAMES_PER_SECOND


class Utterance:
    def __init__(self, audio: NDArray[np.float32], rate: int) -> None:
        self.rate = rate
        x = soxr.resample(audio, rate, RATE, "MQ").astype(np.float64)
        hz, times = pyworld.dio(x, RATE, frame_period=FRAME_MS)
        self.envelope = np.log(pyworld.cheaptrick(x, hz, times, RATE) + 1e-14)
        self.voiced, self.frames = hz > 0, np.arange(len(hz))
        known = np.flatnonzero(self.voiced)
        self.keys = np.zeros(len(hz))
        if len(known):
            self.keys = np.interp(self.frames, known, 12 * np.log2(hz[known] / 440))
        power = np.exp(self.envelope).sum(1) * self.voiced
        self.loudness = ndimage.gaussian_filter1d(np.sqrt(power), 2)

    def syllables(self) -> list[NDArray[np.int64]]:
        peaks, _ = signal.find_peaks(
            self.loudness, distance=11, prominence=0.08 * self.loudness.max()
        )
        dips = [a + np.argmin(self.loudness[a:b]) for a, b in pairwise(peaks)]
        return np.split(self.frames, dips)

    def render(self, frames: Curve, keys: Curve, breath: float) -> NDArray[np.float32]:
        """The sound at each of `frames`, pitched in semitones from 440 Hz."""
        below = np.minimum(frames.astype(int), len(self.frames) - 2)
        share = (frames - below)[:, None]
        envelope = np.exp(self.envelope[below] * (1 - share) + self.envelope[below + 1] * share)
        voiced = self.voiced[np.round(frames).astype(int)]
        noise = np.where(voiced[:, None], np.geomspace(0.002, breath, envelope.shape[1]), 1.0)
        hz = np.where(voiced, np.clip(440 * np.exp2(keys / 12), 55, 1000), 0)
        audio = pyworld.synthesize(hz, envelope, noise, RATE, FRAME_MS)
        return np.asarray(soxr.resample(audio, RATE, self.rate, "MQ"), np.float32)

    def spoken(self, rng: np.random.Generator) -> NDArray[np.float32]:
        frames = np.arange(0, self.frames[-1], rng.uniform(0.8, 1.1))
        middle = np.median(self.keys)
        tune = (np.interp(frames, self.frames, self.keys) - middle) * rng.uniform(0.6, 1.2)
        return self.render(frames, middle + tune + rng.uniform(-3, 4), rng.uniform(0.1, 0.9))

    def sung(self, rng: np.random.Generator) -> NDArray[np.float32]:
        beat = FRAMES_PER_SECOND * rng.choice([0.15, 0.2, 0.25, 0.3, 0.45]) * rng.uniform(0.9, 1.1)
        key = np.clip(np.median(self.keys) + rng.uniform(0, 12), -24, 2)
        places, notes, ages = [], [], []
        for syllable in self.syllables():
            beats = rng.choice([1, 1, 1, 1, 2, 2, 3, 4, 6])
            vowel = (self.loudness[syllable] / (self.loudness[syllable].max() + 1e-12)) ** 4 + 1e-4
            ends = np.cumsum(1 + vowel / vowel.sum() * max(0, beat * beats - len(syllable)))
            age = np.arange(int(ends[-1]))
            places.append(np.interp(age + 1, ends, syllable))
            key += rng.choice([0, 0, 0, 1, 2, 2, 3, 5]) * rng.choice([-1, 1]) * (-26 < key < 6)
            note = np.full(len(age), key)
            if beats > 1 and rng.random() < 0.35:
                note[rng.integers(len(age)) :] += rng.choice([-3, -2, -1, 1, 2])
            notes.append(note - rng.choice([0, 0, 1, 3]) * np.exp(-age / rng.uniform(4, 14)))
            ages.append(age)
        frames, tune, held = (np.concatenate(parts) for parts in (places, notes, ages))
        # A voice follows its notes as a damped spring would.
        radius, turn = rng.uniform(0.6, 0.85), rng.uniform(0.15, 0.4)
        spring = [1, -2 * radius * np.cos(turn), radius**2]
        tune = tune[0] + signal.lfilter([sum(spring)], spring, tune - tune[0])

        def drift(frames_wide: float) -> Curve:
            line = ndimage.gaussian_filter1d(rng.normal(size=len(frames)), frames_wide)
            return np.asarray(line / (line.std() + 1e-9))

        cycles = np.cumsum(rng.uniform(4.5, 7) + 0.4 * drift(20)) / FRAMES_PER_SECOND
        depth = rng.choice([0, 0.1, 0.3, 0.6, 1]) * np.clip(held / rng.uniform(15, 60), 0, 1)
        tune += depth * np.sin(2 * np.pi * cycles)
        tune += rng.uniform(0.05, 0.35) * drift(8) + rng.uniform(0.02, 0.15) * drift(1.5)
        inflection = np.clip(self.keys - ndimage.median_filter(self.keys, 25), -4, 4)
        tune += rng.uniform(0, 0.8) * np.interp(frames, self.frames, inflection)
        return self.render(frames.astype(np.float64), tune, rng.uniform(0.1, 0.9))
