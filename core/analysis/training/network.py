"""The network of src/scene/network.rs, with its gradients. Arrays are batch by time by feature."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from corpus import Audio

Gradient = Callable[[Audio], list[Audio]]


def delayed(x: Audio, steps: int) -> Audio:
    """Moved later in time, or earlier for negative steps, with zeros coming in."""
    out = np.zeros_like(x)
    if steps >= 0:
        out[:, steps:] = x[:, : x.shape[1] - steps]
    else:
        out[:, :steps] = x[:, -steps:]
    return out


def dense(x: Audio, matrix: Audio) -> Audio:
    return (x.reshape(-1, x.shape[-1]) @ matrix).reshape(*x.shape[:-1], -1)


class Network:
    def __init__(
        self, inputs: int, width: int, depth: int, outputs: int, centred: bool = False
    ) -> None:
        rng, self.centred = np.random.default_rng(0), centred
        shapes = [(inputs, width), *[(3 * width, width)] * depth, (width, outputs)]
        # The last row of each matrix is its bias.
        self.layers = [
            rng.normal(0, 0.6 / rows**0.5, (rows + 1, n)).astype(np.float32) for rows, n in shapes
        ]

    def run(self, x: Audio) -> tuple[Audio, Gradient]:
        """The logits, and a function from their gradient to each layer's."""
        first, *inner, last = self.layers
        hidden = np.maximum(dense(x, first[:-1]) + first[-1], 0)
        inputs, active = [x], [hidden > 0]
        for n, layer in enumerate(inner):
            taps = [delayed(hidden, 2 << n), delayed(hidden, 1 << n), hidden]
            inputs.append(np.concatenate(taps, -1))
            change = np.maximum(dense(inputs[-1], layer[:-1]) + layer[-1], 0)
            active.append(change > 0)
            hidden = taps[1 if self.centred else 2] + change

        def gradient(error: Audio) -> list[Audio]:
            errors, back = [error], dense(error, last[:-1].T)
            for n in reversed(range(len(inner))):
                errors.append(back * active[n + 1])
                taps = np.split(dense(errors[-1], inner[n][:-1].T), 3, -1)
                taps[1 if self.centred else 2] += back
                back = delayed(taps[0], -(2 << n)) + delayed(taps[1], -(1 << n)) + taps[2]
            errors.append(back * active[0])
            flat = [
                [a.reshape(-1, a.shape[-1]) for a in pair]
                for pair in zip([*inputs, hidden], errors[::-1], strict=True)
            ]
            return [np.vstack([seen.T @ wrong, wrong.sum(0)]) for seen, wrong in flat]

        return dense(hidden, last[:-1]) + last[-1], gradient

    def fit(
        self,
        x: Audio,
        targets: Audio,
        weights: Audio,
        chances: Callable[[Audio], Audio],
        epochs: int,
        batch: int,
        noise: float,
    ) -> None:
        """AdamW on cross-entropy. The inputs' standardisation ends up inside the first layer."""
        rng = np.random.default_rng(0)
        sample = x[::8].astype(np.float32)
        mean, spread = sample.mean((0, 1)), sample.std((0, 1)) + np.float32(0.05)
        jitter = noise * rng.standard_normal((8 * batch, *x.shape[1:]), np.float32)
        moments = [[np.zeros_like(layer), np.zeros_like(layer)] for layer in self.layers]
        total = epochs * len(x) // batch
        order = np.concatenate([rng.permutation(len(x)) for _ in range(epochs)])
        for step in range(total):
            chosen = order[step * batch : (step + 1) * batch]
            logits, gradient = self.run(
                (x[chosen] - mean) / spread + jitter[rng.integers(len(jitter), size=batch)]
            )
            error = (chances(logits) - targets[chosen]) * weights[chosen] / (batch * x.shape[1])
            rate = 4e-3 * min(1, (step + 1) / 100) * (1 - step / total)
            for layer, slope, (fast, slow) in zip(
                self.layers, gradient(error), moments, strict=True
            ):
                fast += 0.1 * (slope - fast)
                slow += 0.01 * (slope * slope + 1e-20 - slow)
                layer -= rate * (fast / (np.sqrt(slow) + 1e-8) + 0.1 * layer)
        self.layers[0][:-1] /= spread[:, None]
        self.layers[0][-1] -= mean @ self.layers[0][:-1]

    def save(self, path: Path) -> None:
        path.write_bytes(b"".join(layer.astype("<f4").tobytes() for layer in self.layers))

    def load(self, path: Path) -> None:
        parts = np.split(
            np.fromfile(path, "<f4"), np.cumsum([layer.size for layer in self.layers])[:-1]
        )
        self.layers = [
            part.reshape(layer.shape) for part, layer in zip(parts, self.layers, strict=True)
        ]


def sigmoid(logits: Audio) -> Audio:
    return np.asarray(0.5 + 0.5 * np.tanh(logits / 2), np.float32)


def softmax(logits: Audio) -> Audio:
    odds = np.exp(np.maximum(logits - logits.max(-1, keepdims=True), -20))
    return np.asarray(odds / odds.sum(-1, keepdims=True))
