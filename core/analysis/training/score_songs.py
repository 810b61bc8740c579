"""Score whole songs, placed in a bed in several ways. Every moment of them should be default.

FOLDER has audio files in `songs` (stereo mixes with singing), `vocals` (one singer alone in each) and
`instruments` (one player alone in each). The split gives the pieces that have no singing.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import corpus
import numpy as np
from corpus import Audio
from mixing import DEFAULT, fold
from probe import Probe
from songs import SongMixer
from sounds import at_level

RATE = corpus.RATE
LONGEST_SECONDS = 180
ARRANGEMENTS = 10


def beds(folder: Path, split: str) -> Iterator[tuple[str, Audio]]:
    def paths(name: str) -> list[Path]:
        return sorted((folder / name).iterdir())

    base = corpus.load(split)
    singers = [list(corpus.clips(paths("vocals")))]
    phrases = list(corpus.clips(paths("instruments")))
    mixer = SongMixer(replace(base, singers=singers, phrases=phrases), RATE, seed=4)
    for path in paths("songs"):
        stereo = at_level(corpus.read(path, LONGEST_SECONDS)[[0, -1]])
        yield "song, up-mixed", mixer.upmixed(stereo)
        yield "song, steered", mixer.steered(stereo)
    for _ in range(ARRANGEMENTS):
        stereo = at_level(mixer.one_of(base.music))
        yield "piece, up-mixed", mixer.upmixed(stereo)
        yield "piece with a lead vocal", mixer.with_lead(mixer.upmixed(stereo))
        yield "panned instruments", mixer.band(stereo)
        yield "panned instruments with a lead vocal", mixer.with_lead(mixer.band(stereo))


def report(found: dict[str, list[Audio]]) -> None:
    """`found` has the live and the exported scene of each 20 ms, for each bed of each kind."""
    found = found | {"all": [scenes for kind in found.values() for scenes in kind]}
    for name, kind in found.items():
        shares = np.stack([np.concatenate(kind, 1) == scene for scene in range(3)]).mean(2)
        minutes = sum(scenes.shape[1] for scenes in kind) / 3000
        changes = np.hstack([np.diff(scenes) != 0 for scenes in kind]).sum(1) / minutes
        unchanged = sum(bool((scenes[1] == DEFAULT).all()) for scenes in kind)
        print(f"{name}: {minutes:.0f} minutes; {unchanged} of {len(kind)} exports all default")
        for index, form in enumerate(("live", "export")):
            row = (f"{share:.3f}" for share in shares[:, index])
            print(f"  {form:7}", *row, f"{changes[index]:.2f} changes a minute")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--split", choices=["tuning", "held-out"], required=True)
    parser.add_argument("--layout", default="7.1.4")
    args = parser.parse_args()
    probe, found = Probe(), defaultdict(list)
    for name, bed in beds(args.folder, args.split):
        audio = fold(args.layout) @ at_level(bed, -20)
        found[name].append(probe.ask("classify", args.layout, RATE, audio).reshape(-1, 2).T)
    report(found)


if __name__ == "__main__":
    main()
