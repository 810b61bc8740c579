"""Endless varied mono and stereo sounds from a corpus."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import soxr
from corpus import RATE, Audio, Corpus
from numpy.typing import NDArray
from scipy import fft

T = TypeVar("T")


def at_level(audio: Audio, db: float = 0) -> Audio:
    """Scaled so that the power summed over channels is `db`."""
    power = float(np.vdot(audio, audio)) / audio.shape[-1]
    return audio * np.float32(10 ** (db / 20) / (power**0.5 + 1e-9))


class Sounds:
    def __init__(self, corpus: Corpus, rate: int, seed: int) -> None:
        self.corpus, self.rate, self.rng = corpus, rate, np.random.default_rng(seed)
        self.responses: dict[int, NDArray[np.complex64]] = {}

    def between(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def ratio(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.rng.random())

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def one_of(self, items: Sequence[T]) -> T:
        return items[int(self.rng.integers(len(items)))]

    def weighted(self, *choices: tuple[float, T]) -> T:
        weights = np.array([weight for weight, _ in choices])
        return choices[self.rng.choice(len(choices), p=weights / weights.sum())][1]

    def samples(self, low_seconds: float, high_seconds: float) -> int:
        return int(self.between(low_seconds, high_seconds) * self.rate)

    def played(self, audio: Audio, speed: float, most: int) -> Audio:
        """At most `most` samples from anywhere in a recording, at another speed and pitch."""
        needed = int(most * speed * RATE / self.rate) + 8
        first = self.rng.integers(max(1, audio.shape[-1] - needed))
        part = audio[..., first : first + needed].T
        return np.asarray(soxr.resample(part, RATE * speed, self.rate, "MQ").T[..., :most])

    def chain(self, n: int, event: Callable[[int], Audio], gap: Callable[[], int]) -> Audio:
        out, at = np.zeros(n, np.float32), 0
        while at < n - 100:
            part = event(n - at)[: n - at]
            out[at : at + len(part)] = at_level(part, self.between(-3, 3))
            at += len(part) + gap()
        return out

    def reverb(self, audio: Audio, channels: int) -> Audio:
        """Uncorrelated tails of one room."""
        block = min(len(audio), 11 * self.rate)
        size = self.rate * 2 * (block // self.rate // 2 + 2)
        if size not in self.responses:
            decay = np.repeat([0.015, 0.04, 0.1, 0.2], 12)[:, None] * self.rate
            tails = self.rng.standard_normal((48, self.rate)) * np.exp(
                -np.arange(self.rate) / decay
            )
            self.responses[size] = fft.rfft(tails.astype(np.float32), size).astype(np.complex64)
        chosen = 12 * self.rng.integers(4) + self.rng.permutation(12)[:channels]
        responses, wet = self.responses[size][chosen], np.zeros((channels, len(audio)), np.float32)
        for at in range(0, len(audio), block):
            tail = fft.irfft(fft.rfft(audio[at : at + block], size) * responses)
            wet[:, at : at + size] += tail[:, : len(audio) - at]
        return np.stack([at_level(channel) for channel in wet])

    def coloured(self, audio: Audio, depth_db: float = 5) -> Audio:
        """Through a random smooth equaliser."""
        size = self.rate * (len(audio) // self.rate + 1)
        corners = 40 * 1.7 ** np.arange(12)
        curve = self.rng.normal(0, depth_db, 12) + np.arange(12) * self.rng.normal(0, depth_db / 4)
        gains = np.interp(fft.rfftfreq(size, 1 / self.rate), corners, 10 ** (curve / 20))
        spectrum = fft.rfft(audio, size) * gains.astype(np.float32)
        return at_level(fft.irfft(spectrum)[: len(audio)].astype(np.float32))

    def speech(self, n: int) -> Audio:
        voice, speed = self.one_of(self.corpus.voices), self.ratio(0.78, 1.22)
        pause = self.one_of([0.05, 0.3, 0.6, 1.0])
        return self.chain(
            n,
            lambda most: self.played(self.one_of(voice), speed, most),
            lambda: self.samples(0.8, 2.2) if self.chance(0.06) else self.samples(0, pause),
        )

    def singing(self, n: int) -> Audio:
        """One singer, at times with a second."""
        singer, speed = self.one_of(self.corpus.singers), self.ratio(0.9, 1.15)
        line = self.chain(
            n,
            lambda most: self.played(self.one_of(singer), speed, most),
            lambda: self.samples(0, 0.8),
        )
        if self.chance(0.1):
            return line + self.singing(n) * self.between(0.3, 0.8)
        return line

    def recorded(self, audio: Audio) -> Audio:
        """As some microphone, room and compressor would leave it."""
        audio = self.coloured(audio)
        if self.chance(0.25):
            audio = audio + self.reverb(audio, 1)[0] * self.ratio(0.08, 0.7)
        if self.chance(0.15):
            audio = np.tanh(audio * self.between(0.2, 1))
        if self.chance(0.4):
            audio = audio + self.noise(len(audio)) * self.ratio(0.003, 0.1)
        return at_level(audio)

    def music(self, n: int) -> Audio:
        return at_level(self.played(self.one_of(self.corpus.music), self.ratio(0.8, 1.3), n))

    def noise(self, n: int) -> Audio:
        return self.coloured(self.rng.standard_normal(n, np.float32), 10)

    def wander(self, n: int, per_second: float) -> Audio:
        """A random line, roughly between -1 and 1."""
        points = self.rng.normal(0, 0.6, int(n / self.rate * per_second) + 2)
        line = np.interp(np.arange(n) * (per_second / self.rate), np.arange(len(points)), points)
        return np.asarray(line, np.float32)

    def melody(self, n: int) -> Audio:
        """One sampled instrument, with rests, slides and vibrato."""
        note, beat = self.one_of(self.corpus.notes), self.ratio(0.11, 0.7)
        home, (loop_start, loop_end) = self.between(-7, 7), note.loop
        vibrato, slide = self.one_of([0, 0, 0.15, 0.4, 0.7]), self.one_of([0, 0, 0, 0.04, 0.12])
        decay, legato = self.one_of([0, 0, 1, 4, 10]), self.one_of([0.6, 0.85, 1, 1, 1.8])
        out, at, key = np.zeros(n, np.float32), 0, 0
        while at < n:
            length = int(beat * self.one_of([1, 1, 1, 2, 2, 3, 4]) * self.rate)
            last, key = key, int(np.clip(key + self.rng.integers(-4, 5), -7, 7))
            t = np.arange(min(int(length * legato), n - at), dtype=np.float32) / self.rate
            bend = vibrato * np.sin(self.between(30, 42) * t) + (last - key) * np.exp(
                -t / (slide + 1e-4)
            )
            place = np.cumsum(np.exp2((home + key + bend) / 12), dtype=np.float64) * (
                RATE / self.rate
            )
            if 0 < loop_start < loop_end - 20 and loop_end <= len(note.audio):
                place = np.where(
                    place < loop_end,
                    place,
                    loop_start + (place - loop_start) % (loop_end - loop_start),
                )
            envelope = np.exp(-decay * t) * np.minimum(1, np.minimum(t * 200, t[::-1] * 30))
            if at == 0 or not self.chance(0.12):
                sound = np.interp(place, np.arange(len(note.audio)), note.audio, right=0)
                out[at : at + len(t)] += sound * envelope * self.between(0.5, 1)
            at += length
        return at_level(out)

    def tones(self, n: int) -> Audio:
        """Test tones, beeps, sirens and synthesisers."""
        octaves = self.wander(n, self.ratio(0.3, 6)) * self.one_of([0, 0.1, 1])
        if self.chance(0.5):
            held = self.samples(0.12, 0.6)
            octaves = np.repeat(np.round(octaves[::held] * 12) / 12, held)[:n]
        phase = np.cumsum(self.ratio(70, 1500) / self.rate * np.exp2(octaves), dtype=np.float64) % 1
        wave = np.sin(2 * np.pi * phase.astype(np.float32))
        return self.pulsed(
            np.tanh(self.one_of([0.01, 2, 8]) * (wave + self.between(0, 0.7)))
            if self.chance(0.7)
            else wave
        )

    def pulsed(self, audio: Audio) -> Audio:
        audio = audio - audio.mean()
        if self.chance(0.3):
            cycle = np.sin(
                np.arange(len(audio), dtype=np.float32) * (self.ratio(5, 45) / self.rate)
            )
            return at_level(audio * np.clip(0.5 + cycle * self.one_of([0.5, 5]), 0, 1))
        return at_level(
            audio * np.exp(self.wander(len(audio), self.ratio(0.5, 10)) * self.one_of([0, 1, 2]))
        )

    def events(self, n: int, pool: Sequence[Audio], longest_gap: float) -> Audio:
        few = [self.one_of(pool) for _ in range(self.one_of([1, 2, 6]))]
        gap, spread = self.one_of([0, 0.2, 1]) * longest_gap, self.one_of([1.05, 1.5])
        return self.chain(
            n,
            lambda most: self.played(self.one_of(few), self.ratio(1 / spread, spread), most),
            lambda: self.samples(0, gap),
        )

    def atmosphere(self, n: int) -> Audio:
        return self.events(n, self.corpus.ambience, 0)

    def crowd(self, n: int) -> Audio:
        return self.reverb(np.sum([self.speech(n) for _ in range(8)], 0), 1).ravel()

    def instrument(self, n: int) -> Audio:
        return self.weighted(
            (6, self.melody),
            (1, lambda n: self.melody(n) + self.melody(n)),
            (3, lambda n: self.events(n, self.corpus.phrases, 0.2)),
            (1, self.tones),
        )(n)

    def stem(self, n: int) -> Audio:
        """What stands in for one track of a real piece: one side of it, or a band of that."""
        piece = self.one_of(self.corpus.music)[self.rng.integers(2)]
        audio = self.chain(n, lambda most: self.played(piece, self.ratio(0.85, 1.2), most), int)
        return self.coloured(audio, self.one_of([3, 12]))

    def part(self, n: int) -> Audio:
        """What one player of a band plays."""
        return self.weighted(
            (4, self.melody),
            (1, lambda n: self.melody(n) + self.melody(n)),
            (3, lambda n: self.events(n, self.corpus.phrases, 0.2)),
            (3, self.stem),
            (0.7, self.singing),
        )(n)

    def effect(self, n: int) -> Audio:
        return self.weighted(
            (7, lambda n: self.events(n, self.corpus.effects, 0.8)),
            (1, self.atmosphere),
            (1.5, lambda n: self.pulsed(self.noise(n))),
            (0.5, self.tones),
        )(n)

    def ambience(self, n: int) -> Audio:
        return self.weighted(
            (5, self.atmosphere),
            (2, self.noise),
            (1, self.instrument),
            (1, self.effect),
            (0.5, self.crowd),
        )(n)
