"""Print the quality rows of `cargo xtask bench`: Zimtohrli's distances from the source.

FOLDER holds bed.wav (7.1.4, in spans of 6 s) and peer.iamf, FFmpeg's encode of it.
"""

import argparse
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from math import factorial
from pathlib import Path

import numpy as np
import soundfile
import zimtohrli
from numpy.typing import NDArray

Audio = NDArray[np.float32]
RATE = 48_000
LADDER = "--layers 3.1.2,5.1.2,7.1.4 --demix default"
# The azimuth and elevation of each channel of the bed, but for the LFE.
DIRECTIONS = {0: (30, 0), 1: (-30, 0), 2: (0, 0), 4: (90, 0), 5: (-90, 0), 6: (135, 0)}
DIRECTIONS |= {7: (-135, 0), 8: (45, 35), 9: (-45, 35), 10: (135, 35), 11: (-135, 35)}


def harmonics(azimuth: float, elevation: float, tilt: float) -> list[float]:
    """Third-order AmbiX of a direction, with the whole field's front raised by `tilt` degrees."""
    a, e, t = np.radians([azimuth, elevation, tilt])
    front, left, up = np.cos(a) * np.cos(e), np.sin(a) * np.cos(e), np.sin(e)
    front, up = front * np.cos(t) - up * np.sin(t), front * np.sin(t) + up * np.cos(t)
    values = []
    for n in range(4):
        for m in range(-n, n + 1):
            norm = np.sqrt((2 - (m == 0)) * factorial(n - abs(m)) / factorial(n + abs(m)))
            around = complex(front, left) ** abs(m)
            legendre = np.polynomial.Legendre.basis(n).deriv(abs(m))(up)
            values.append(float(norm * legendre * (around.real if m >= 0 else around.imag)))
    return values


@dataclass
class Bench:
    lamina: Path
    folder: Path
    span: int
    both_sides: bool

    def run(self, words: str) -> None:
        subprocess.run(
            [self.lamina, *words.split()], cwd=self.folder, check=True, capture_output=True
        )

    def encode(self, master: str, words: str) -> int:
        self.run(f"encode {words} -o {master}")
        return (self.folder / master).stat().st_size

    def decode(self, master: str, layout: str) -> Audio:
        self.run(f"decode {master} -o decoded.wav --layout {layout} --order itu --format f32")
        audio: Audio = soundfile.read(self.folder / "decoded.wav", dtype="float32")[0]
        return audio

    def encode_within(self, master: str, words: str, size: float) -> int:
        """At the highest whole bit rate that gives no more than `size` bytes."""
        rate = int(40 * size / self.encode(master, f"{words} --bitrate 40"))
        while (found := self.encode(master, f"{words} --bitrate {rate}")) > size:
            rate -= 1
        return found

    def heard(self, master: str) -> list[Audio]:
        return [self.decode(master, layout) for layout in ("binaural", "stereo")]

    def layer_heard(self, master: str, layer: str) -> list[Audio]:
        """Through a master of its own, so that every layer is rendered with the same weights."""
        self.decode(master, layer)
        self.encode(
            "layer.iamf", f"decoded.wav --layout {layer} --order itu --codec pcm --demix default"
        )
        return self.heard("layer.iamf")

    def distance(self, source: Audio, coded: Audio, span: int, channel: int) -> float:
        a, b = (x[span * self.span :][: self.span, channel].copy() for x in (source, coded))
        return float(zimtohrli.Pyohrli().distance(a, b))

    def mean(self, sources: list[Audio], coded: list[Audio]) -> float:
        distances = [
            self.distance(source, coded[render], span, side)
            for render, source in enumerate(sources)
            for span in range(len(source) // self.span)
            for side in ([0, 1] if self.both_sides else [(span + render) % 2])
        ]
        return float(np.mean(distances))

    def worst_loudspeakers(self, bed: Audio, master: str) -> list[float]:
        """For each span, of the loudspeakers within 20 dB of its loudest."""
        coded, worst = self.decode(master, "7.1.4"), []
        for span in range(len(bed) // self.span):
            powers = np.square(bed[span * self.span :][: self.span]).sum(0)
            loud = np.flatnonzero(powers >= powers.max() / 100)
            worst.append(max(self.distance(bed, coded, span, int(channel)) for channel in loud))
        return worst


def row(job: str, ours: float, theirs: float, limit: float | None, size: float) -> None:
    met = f"at most {limit:g} | {'met' if ours <= limit * theirs else 'missed'}" if limit else " |"
    measured = f"{1e5 * ours:.1f} / {1e5 * theirs:.1f}, in {size:.2f} of the bytes"
    print(f"| {job} | {measured} | {ours / theirs:.2f} | {met} |", flush=True)


def channels(bench: Bench, bed: Audio) -> None:
    bench.encode("source.iamf", "bed.wav --codec pcm --demix default")
    source, size = bench.heard("source.iamf"), bench.encode("one.iamf", "bed.wav --bitrate 48")
    one, peer = (
        bench.mean(source, bench.layer_heard(name, "7.1.4")) for name in ("one.iamf", "peer.iamf")
    )
    peer_size = (bench.folder / "peer.iamf").stat().st_size
    row("One layer at 48 kb/s, against FFmpeg at 64", one, peer, 1, size / peer_size)
    small_size = bench.encode_within("small.iamf", "bed.wav", 0.7 * peer_size)
    small = bench.mean(source, bench.layer_heard("small.iamf", "7.1.4"))
    row("One layer in 0.7 of FFmpeg's bytes", small, peer, 1, small_size / peer_size)

    ladder_size = bench.encode("ladder.iamf", f"bed.wav --bitrate 48 {LADDER}")
    ladder = bench.mean(source, bench.layer_heard("ladder.iamf", "7.1.4"))
    row("The ladder 3.1.2, 5.1.2, 7.1.4, against one layer", ladder, one, 1.2, ladder_size / size)

    half_size = bench.encode("half.iamf", "bed.wav --bitrate 24 --shares equal")
    ours, half = (bench.worst_loudspeakers(bed, name) for name in ("one.iamf", "half.iamf"))
    job = "The worst loudspeaker, against equal shares at 24 kb/s"
    row(job, max(ours), max(half), 1, size / half_size)
    closest = int(np.argmax(np.divide(ours, half)))
    row(
        "The same, in the span where we do worst", ours[closest], half[closest], 1, size / half_size
    )

    # Equal shares spend nothing on silent channels, so the same size takes a higher setting.
    rate = round(24 * size / half_size)
    equal_size = bench.encode("equal.iamf", f"bed.wav --bitrate {rate} --shares equal {LADDER}")
    bench.encode("source.iamf", f"bed.wav --codec pcm {LADDER}")
    for layer in ("3.1.2", "5.1.2"):
        source = bench.layer_heard("source.iamf", layer)
        new, old = (
            bench.mean(source, bench.layer_heard(m, layer)) for m in ("ladder.iamf", "equal.iamf")
        )
        row(f"The ladder's {layer}, against equal shares", new, old, 1, ladder_size / equal_size)


def field(bench: Bench, bed: Audio, tilt: int) -> None:
    gains = np.array([harmonics(*direction, tilt) for direction in DIRECTIONS.values()])
    soundfile.write(
        bench.folder / "field.wav", bed[:, list(DIRECTIONS)] @ gains / 2, RATE, "PCM_24"
    )
    wav = "field.wav --layout ambi3"
    bench.encode("field-source.iamf", f"{wav} --codec pcm")
    (bench.folder / "beams.toml").write_text('version = 1\nambisonics = "projection"\n')
    beams = f"{wav} --preset beams.toml"
    equal_size = bench.encode("field-equal.iamf", f"{beams} --bitrate 48 --shares equal")
    source = bench.heard("field-source.iamf")
    equal = bench.mean(source, bench.heard("field-equal.iamf"))
    for mode, words in (("mono mode", wav), ("projection mode", beams)):
        size = bench.encode("field.iamf", f"{words} --bitrate 38")
        job = f"Third order{f' tilted by {tilt}°' if tilt else ''} in {mode}, against equal beams"
        row(job, bench.mean(source, bench.heard("field.iamf")), equal, 1, size / equal_size)


PARTS: dict[str, Callable[[Bench, Audio], None]] = {
    "channels": channels,
    "field": lambda bench, bed: field(bench, bed, 0),
    "tilted": lambda bench, bed: field(bench, bed, 30),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lamina", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--span-seconds", type=int, default=6)
    parser.add_argument("--one-side", action="store_true", help="left and right in turn; faster")
    args = parser.parse_args()
    bench = Bench(args.lamina.resolve(), args.folder, args.span_seconds * RATE, not args.one_side)
    bed = soundfile.read(args.folder / "bed.wav", dtype="float32")[0]
    for part in args.parts:
        PARTS[part](bench, bed)


if __name__ == "__main__":
    main()
