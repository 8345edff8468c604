"""The network of daemon/detect/network.h, with its gradient and Adam."""
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Words = NDArray[np.int16]

UNITS = (48, 16, 1)
FEATURE_SCALE = 256
WEIGHT_DECAY = 0.2
MOMENTUM = 0.9
SQUARE_MOMENTUM = 0.995


class Network:
    """Works on standardised features. The last row of each layer holds its biases."""

    def __init__(self, sample: Words, rng: np.random.Generator) -> None:
        self.mean = sample.mean(axis=0).astype(np.float32)
        spread = np.maximum(sample.std(axis=0), 0.1 * FEATURE_SCALE)
        self.scale = (1 / spread).astype(np.float32)
        self.layers: list[Floats] = []
        inputs = sample.shape[1]
        for units in UNITS:
            layer = rng.normal(0, inputs ** -0.5, (inputs + 1, units))
            layer[-1] = 0
            self.layers.append(layer.astype(np.float32))
            inputs = units
        self.steps = 0
        self.moments = [np.zeros_like(layer) for layer in self.layers]
        self.squares = [np.zeros_like(layer) for layer in self.layers]

    def standardise(self, words: Words) -> Floats:
        values = words.astype(np.float32)
        values -= self.mean
        values *= self.scale
        return values

    def activations(self, inputs: Floats) -> list[Floats]:
        """Returns the inputs, each hidden layer's outputs, and the log-odds."""
        values = [inputs]
        for layer in self.layers:
            sums = values[-1] @ layer[:-1]
            sums += layer[-1]
            if layer is not self.layers[-1]:
                np.maximum(sums, 0, out=sums)
            values.append(sums)
        return values

    def scores(self, words: Words) -> Floats:
        """Works in pieces that stay in the processor's cache."""
        pieces = [self.activations(self.standardise(words[at:at + 2048]))[-1][:, 0]
                  for at in range(0, len(words), 2048)]
        return np.concatenate(pieces)

    def descend(self, values: list[Floats], slope: NDArray[Any], rate: float) -> None:
        """Takes one step of AdamW, given the loss's slope by each row's log-odds."""
        self.steps += 1
        back = slope.astype(np.float32)[:, None]
        for at in reversed(range(len(self.layers))):
            layer, moment, square = self.layers[at], self.moments[at], self.squares[at]
            gradient = np.vstack([values[at].T @ back, back.sum(axis=0)])
            if at:
                back = back @ layer[:-1].T
                back *= values[at] > 0
            moment += (1 - MOMENTUM) * (gradient - moment)
            square += (1 - SQUARE_MOMENTUM) * (gradient * gradient - square)
            size = np.sqrt(square / (1 - SQUARE_MOMENTUM ** self.steps)) + 1e-8
            layer[:-1] *= 1 - rate * WEIGHT_DECAY
            layer -= rate / (1 - MOMENTUM ** self.steps) * moment / size

    def as_c(self, name: str) -> str:
        """Returns the arrays for the features as the detector has them."""
        first, second, output = (layer.astype(float) for layer in self.layers)
        first[-1] -= (self.mean * self.scale) @ first[:-1]
        first[:-1] *= FEATURE_SCALE * self.scale[:, None]

        def rows(layer: NDArray[Any]) -> str:
            return "".join("\t{ " + numbers(row) + " },\n" for row in layer)

        return (f"static const float {name}_first[][FIRST_UNITS] = {{\n{rows(first)}}};\n\n"
                f"static const float {name}_second[][SECOND_UNITS] = {{\n{rows(second)}}};\n\n"
                f"static const float {name}_output[] = {{\n\t{numbers(output[:, 0])}\n}};\n")


def numbers(row: NDArray[Any]) -> str:
    words = [f"{value:.5f}F" for value in row]
    return ",\n\t  ".join(", ".join(words[at:at + 8]) for at in range(0, len(words), 8))
