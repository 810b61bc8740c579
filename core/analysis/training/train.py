"""Train the scene classifier and write ../models. Delete the cached *.npz after changing a feature."""

import argparse
from collections.abc import Callable
from pathlib import Path

import corpus
import numpy as np
from corpus import CACHE, Audio
from mixing import labels
from network import Network, delayed, sigmoid, softmax
from probe import Probe
from songs import SongMixer, SpotMixer
from sounds import Sounds, at_level

MODELS = Path(__file__).parent.parent / "models"
VOICE_INPUTS = 160
KINDS = ["speech", "singing", "music", "effect"]
SPEECH, SINGING, MUSIC, EFFECT = range(len(KINDS))
STEPS_PER_SECOND = 12.5
LOOK_AHEAD_STEPS = 31
# Added to the logits of default, dialogue and effect. The songs make default commoner in training
# than in film; these give dialogue and effects back their recall on the tuning split.
LIVE_LEAN, EXPORT_LEAN = (0, 1.3, 1.1), (0, 2, 0.7)
LAYOUTS = (
    ["7.1.4"] * 14
    + ["stereo"] * 3
    + ["ambi1"] * 2
    + ["mono", "5.1", "7.1", "5.1.4", "5.1.2", "3.1.2"]
)
Example = tuple[Audio, Audio]


def cached(name: str, make: Callable[[], list[Example]]) -> Example:
    path = CACHE / f"{name}.npz"
    if not path.exists():
        x, y = zip(*make(), strict=True)
        np.savez(path, x=np.stack(x, dtype=np.float16), y=np.stack(y))
    with np.load(path) as data:
        return data["x"].astype(np.float32), data["y"]


def kinds_example(sounds: Sounds, probe: Probe) -> Example:
    """8 s of music or effects, often under a voice; and the power of each kind in each step."""
    n, cut = 8 * sounds.rate, sounds.samples(2, 6)
    voice = sounds.weighted((4, SPEECH), (2, SINGING), (4.5, None))
    parts = np.zeros((len(KINDS), n), np.float32)

    def add(start: int, end: int, gain: float) -> None:
        sources: list[tuple[float, tuple[int, Callable[[int], Audio]]]] = [
            (12 if voice == SINGING else 4, (MUSIC, lambda n: sounds.music(n).mean(0))),
            (1, (MUSIC, sounds.stem)),
            (3.5 if voice is None else 1, (MUSIC, sounds.instrument)),
            (5 if voice is None else 1, (EFFECT, sounds.effect)),
            (1.2, (EFFECT, sounds.ambience)),
        ]
        kind, source = sounds.weighted(*sources)
        audio = source(end - start)
        # Whatever the source, the sum of the surrounds often has a room in it.
        audio = sounds.recorded(audio) if voice is None and sounds.chance(0.5) else audio
        parts[kind, start:end] += at_level(audio) * gain

    add(0, cut, 1)
    add(cut, n, sounds.ratio(0.3, 3))
    if voice is None:
        if sounds.chance(0.45):
            add(0, n, sounds.ratio(0.05, 0.7))
        parts[:, : sounds.samples(0, 3) if sounds.chance(0.15) else 0] = 0
    else:
        start = sounds.one_of([0, 0, cut])
        loudest = 1.1 if voice == SPEECH else 2
        parts[:, start:] *= sounds.ratio(loudest / 25, loudest) if sounds.chance(0.75) else 0
        source = sounds.speech if voice == SPEECH else sounds.singing
        parts[voice, start:] = sounds.recorded(source(n - start))
    powers = np.square(parts).reshape(len(KINDS), int(8 * STEPS_PER_SECOND), -1).mean(2).T
    return probe.ask("voice", "mono", sounds.rate, parts.sum(0)).reshape(-1, VOICE_INPUTS), powers


def kinds_examples(split: str, count: int) -> tuple[Audio, Audio, Audio]:
    def make() -> list[Example]:
        sounds, probe = Sounds(corpus.load(split), 8000, seed=1), Probe()
        return [kinds_example(sounds, probe) for _ in range(count)]

    x, powers = cached(f"kinds-{split}", make)
    # A voice in the last 0.4 s is a yes and none in the last second a no; between them, either will do.
    heard = (powers[..., :MUSIC] > 0.05).astype(np.float32)
    within = np.cumsum([delayed(heard, steps) for steps in range(12)], 0, np.float32)
    # Music, singing included, and effects count by their share of the last second.
    lately = np.stack([delayed(powers, steps) for steps in range(12)]).sum(0) + np.float32(1e-6)
    lately[..., MUSIC] += lately[..., SINGING]
    shares = lately[..., MUSIC:] / lately[..., [SPEECH, MUSIC, EFFECT]].sum(-1, keepdims=True)
    yes = np.concatenate([within[4] > 1, shares > 0.65], -1)
    no = np.concatenate([within[11] == 0, shares < 0.35], -1)
    return x, yes.astype(np.float32), (yes | no) * np.array([1, 0.5, 0.5, 0.5], np.float32)


def kinds_network() -> Network:
    return Network(VOICE_INPUTS, 48, 4, len(KINDS))


def train_kinds() -> None:
    network = kinds_network()
    network.fit(*kinds_examples("training", 14000), sigmoid, epochs=14, batch=16, noise=0.2)
    network.save(MODELS / "kinds.f32")
    x, targets, weights = kinds_examples("tuning", 600)
    right = (network.run(x)[0] > 0) == targets
    for index, name in enumerate(KINDS):
        yes, no = (
            right[..., index][(targets[..., index] == value) & (weights[..., index] > 0)].mean()
            for value in (1, 0)
        )
        print(f"tuning split: {yes:.3f} right with {name}, {no:.3f} without")


def scene_examples(kind: type[SongMixer], rounds: int, seed: int) -> list[Example]:
    mixer, probe, examples = kind(corpus.load("training"), 16_000, seed), Probe(), []
    for index in range(rounds * len(LAYOUTS)):
        layout = LAYOUTS[index % len(LAYOUTS)]
        audio, spans = mixer.programme(32, layout)
        scenes = labels(spans, int(mixer.rate / STEPS_PER_SECOND)).astype(np.float32)
        examples.append(
            (probe.ask("scene", layout, mixer.rate, audio).reshape(len(scenes), -1), scenes)
        )
    return examples


def scene_inputs(features: Audio) -> Audio:
    kinds = kinds_network()
    kinds.load(MODELS / "kinds.f32")
    *voices, space = np.split(features, [VOICE_INPUTS, 2 * VOICE_INPUTS], -1)
    scores = [np.concatenate([kinds.run(one[None])[0] for one in voice]) for voice in voices]
    return np.concatenate([space, *(np.tanh(score / 4) for score in scores)], -1)


def mirrored(x: Audio) -> Audio:
    """With left and right swapped. The places are those of `Space::end_step`."""
    out = x.copy()
    for left in (0, 3, 5, 7, 9, 46):
        out[..., [left, left + 1]] = x[..., [left + 1, left]]
    out[..., [12, 21, 30]] *= -1
    return out


def train_scenes() -> None:
    sets = [
        cached("scenes", lambda: scene_examples(SongMixer, rounds=48, seed=2)),
        cached("spots", lambda: scene_examples(SpotMixer, rounds=9, seed=5)),
    ]
    x = np.concatenate([scene_inputs(features) for features, _ in sets])
    scenes = np.concatenate([scenes for _, scenes in sets])
    x, scenes = np.concatenate([x, mirrored(x)]), np.concatenate([scenes, scenes])
    targets = np.eye(3, dtype=np.float32)[scenes.astype(int)]
    weights = np.ones_like(scenes)[..., None]

    live = Network(x.shape[-1], 32, 5, 3)
    live.fit(x, targets, weights, softmax, epochs=8, batch=4, noise=0.25)
    live.layers[-1][-1] += LIVE_LEAN
    live.save(MODELS / "live.f32")

    # Zeros after the end stand in for the look-ahead that is not there. Some programmes end early.
    for index in range(0, len(x), 11):
        end = 1 + index % 97
        x[index, end:], weights[index, end:] = 0, 0
    after, before = [(0, 0), (0, LOOK_AHEAD_STEPS), (0, 0)], [(0, 0), (LOOK_AHEAD_STEPS, 0), (0, 0)]
    export = Network(x.shape[-1], 32, 5, 3, centred=True)
    export.fit(
        np.pad(x, after),
        np.pad(targets, before),
        np.pad(weights, before),
        softmax,
        epochs=14,
        batch=4,
        noise=0.25,
    )
    export.layers[-1][-1] += EXPORT_LEAN
    export.save(MODELS / "export.f32")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["kinds", "scenes"], help="train one stage")
    only = parser.parse_args().only
    if only != "scenes":
        train_kinds()
    if only != "kinds":
        train_scenes()
