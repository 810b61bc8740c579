"""Music placed in a bed as music mixers place it. All of it is the default scene."""

import numpy as np
from corpus import Audio
from mixing import AZIMUTHS, DEFAULT, ELEVATIONS, Mixer, Span, direction, fold
from scipy import ndimage, signal
from sounds import at_level


class SongMixer(Mixer):
    """Its programmes have songs among their shots, and panned instruments in their scores."""

    def steered(self, stereo: Audio) -> Audio:
        """As an up-mixer does: what both sides share goes to the centre, and the rest around."""
        size = self.rate // 25
        left, right = signal.stft(stereo, nperseg=size)[2]
        alike = 1 - np.abs(left - right) / (np.abs(left) + np.abs(right) + 1e-9)
        shared = (left + right) / 2 * alike ** self.one_of([1, 2, 4]) * self.between(0.6, 1)
        centre = signal.istft(shared, nperseg=size)[1][: stereo.shape[1]].astype(np.float32)
        rest = stereo - centre
        behind = np.tile(np.roll(rest, self.samples(0.005, 0.03), 1), (4, 1))
        gains = self.rings(1, 2**0.5, self.ratio(0.2, 0.8), self.ratio(0.1, 0.6))
        return np.asarray(np.vstack([rest, centre, behind]) * gains)

    def with_rests(self, audio: Audio, playing: float) -> Audio:
        """Heard in about that share of the sections of a song."""
        section, tick = self.samples(1.5, 10), self.rate // 100
        heard = self.rng.random(len(audio) // section + 1) < playing
        heard[self.rng.integers(len(heard))] = True
        ticks = np.arange(0, len(audio), tick)
        gains = ndimage.uniform_filter1d(heard[ticks // section].astype(np.float32), 8)
        return np.asarray(at_level(audio) * np.repeat(gains, tick)[: len(audio)])

    def seated(self, players: int, n: int) -> Audio:
        """Players who each keep one place, mostly one loudspeaker, and who come and go."""
        seats = self.rng.permutation(self.one_of([max(2, players), 7, 11, 11]))[:players]
        seats = self.rng.choice(11, 1) if players == 1 else seats
        gains = np.eye(11, dtype=np.float32)[:, seats]
        if self.chance(0.3):
            azimuths = np.take(AZIMUTHS, seats) + self.rng.normal(0, 15, players)
            gains = self.panned(direction(azimuths, np.take(ELEVATIONS, seats)))
        playing = 1 if players == 1 else self.one_of([0.5, 0.75, 1])
        stems = np.stack(
            [self.with_rests(self.part(n), playing) * self.ratio(0.55, 1.8) for _ in seats]
        )
        return self.with_reverb(gains @ stems, stems.sum(0))

    def band(self, stereo: Audio) -> Audio:
        """Single instruments in the loudspeakers, alone or around a stereo mix."""
        n = stereo.shape[1]
        if self.chance(0.5):
            return at_level(self.seated(self.one_of([1, 2, 2, 3, 4, 6]), n))
        players = at_level(self.seated(self.one_of([1, 2, 3]), n), self.between(-7, 5))
        return at_level(at_level(self.upmixed(stereo)) + players)

    def with_lead(self, backing: Audio) -> Audio:
        """A lead vocal in the centre, spread, or in the phantom centre."""
        voice = self.with_rests(self.recorded(self.singing(backing.shape[1])), 0.8)
        level = self.between(-6, 6) if self.chance(0.85) else self.between(6, 25)
        return at_level(backing) + at_level(self.centred(voice), level)

    def song(self, n: int) -> Audio:
        stereo = self.music(n)
        if self.chance(0.35):
            # A rap is told from dialogue only by lying deeper in the music.
            voice, loudest = (self.singing, 4) if self.chance(0.8) else (self.speech, -3)
            level = self.between(loudest - 8, loudest) - 3
            stereo = stereo + at_level(self.recorded(voice(n)), level)
            return self.steered(stereo) if self.chance(0.5) else self.upmixed(stereo)
        backing = self.band(stereo) if self.chance(0.65) else self.upmixed(stereo)
        return self.with_lead(backing) if self.chance(0.55) else backing

    def score(self, n: int) -> Audio:
        style = self.weighted((7, None), (1.5, self.band), (1.5, self.steered))
        return style(self.music(n)) if style else super().score(n)

    def shot(self, n: int, layout: str) -> tuple[Audio, list[Span]]:
        if self.chance(0.75):
            return super().shot(n, layout)
        bed = at_level(self.song(n), self.between(-34, -16))
        return fold(layout) @ bed, [Span(0, n, DEFAULT, "song")]


class SpotMixer(SongMixer):
    """Its effects also keep to one loudspeaker, so that this is no sign of an instrument."""

    def directional(self, n: int, may_speak: bool) -> tuple[Audio, str]:
        source = self.weighted((7, self.effect), (1, self.noise), (may_speak, self.speech))(n)
        bed = np.zeros((11, n), np.float32)
        bed[self.one_of([0, 1, *range(3, 11)])] = source
        return self.with_reverb(bed, source), "fixed"
