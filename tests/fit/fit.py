"""Fits the detector's two networks to what export_features wrote.

Usage: fit.py HEADER PREFIX...

One false window in a stable cut is a false alarm, and one right window in a chattering cut is a
find. So the chatter network is fitted to whole hearings of a cut (multiple-instance learning): its
loss is taken of the soft maximum of each hearing's log-odds. Some of the cuts are held back, and
set the thresholds. The same files give the same weights on the same machine.
"""
import sys
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from network import Floats, Network, Words

Indices = NDArray[np.int64]

# These follow enum column in export_features.c, and enum label in tests/support/labels.h.
HEARING, LABEL, DELAY_MS, TACH, ON_HARMONIC, COLUMNS = range(6)
NO, YES, SIDEBAND, BYSTANDER = range(4)

HELD_BACK = 2, 11  # So many pairs of cuts in so many, which is prime to the counts of the kinds.
ROUNDS = 10
EPOCHS_A_ROUND = 4
BATCHES_AN_EPOCH = 200
RATE = 0.004
# Real recordings differ from the simulation, so no one feature may be trusted too finely.
FEATURE_NOISE = 0.2

# Chatter that scores under this is given up, or the fit would learn those very cuts by heart.
INAUDIBLE = -3.0

# These shares of all cuts may raise a false alarm, with a tach, without, and on a harmonic.
FALSE_WITH_TACH = 0.0015
FALSE_WITHOUT_TACH = 0.006
FALSE_ON_HARMONIC = 0.0005
# A threshold rests on this many times as many hearings as may be false.
TAIL = 3


@dataclass
class Rows:
    features: Words
    columns: Words
    hearing: Indices

    @property
    def held_back(self) -> NDArray[np.bool_]:
        """A cut is heard twice in a row, and seeds go in pairs of one stable and one not."""
        return np.asarray(self.hearing // 4 % HELD_BACK[1] < HELD_BACK[0])


@dataclass
class Term:
    """One part of the loss. It has a bag of rows for each hearing that has any of them."""

    rows: NDArray[np.bool_]
    sign: int
    weight: float
    hardest: int  # A bag is trained on so many of its highest rows,
    random: int  # and on so many others.
    each_above: float | None = None  # If set, every row counts, and is to pass these log-odds.


def expit(log_odds: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2))


def read_rows(prefixes: list[str], name: str) -> Rows:
    tables, hearings, first = [], [], 0
    for prefix in prefixes:
        words = np.memmap(f"{prefix}.{name}", np.int16, "r")
        tables.append(words[1:].reshape(-1, COLUMNS + words[0]))
        hearings.append(tables[-1][:, HEARING].astype(np.int64) + first)
        first += (int(tables[-1][-1, HEARING]) // 4 + 1) * 4
    return Rows(np.concatenate([table[:, COLUMNS:] for table in tables]),
                np.concatenate([table[:, :COLUMNS] for table in tables]),
                np.concatenate(hearings))


def chatter_terms(rows: Rows) -> list[Term]:
    label, delay_ms = rows.columns[:, LABEL], rows.columns[:, DELAY_MS]
    tach = rows.columns[:, TACH] > 0
    family = (label == YES) | (label == SIDEBAND)
    on_harmonic = (label == YES) & (rows.columns[:, ON_HARMONIC] > 0)
    # Chatter that stays on a harmonic is rare and unlike the rest, so it has a term of its own.
    stays = np.bincount(rows.hearing, on_harmonic) > 0.7 * np.bincount(rows.hearing, label == YES)
    return [
        Term((label == NO) & tach, -1, 4, 28, 8),
        Term((label == NO) & ~tach, -1, 2, 28, 8),
        Term(family & (delay_ms < 50), 1, 0.15, 4, 2),
        Term(family & (delay_ms < 170), 1, 0.4, 5, 3),
        Term(family & (delay_ms < 600), 1, 1, 8, 4),
        Term(on_harmonic & stays[rows.hearing] & (delay_ms < 400), 1, 1, 10, 6),
        Term((label == YES) & (delay_ms > 100), 1, 0.7, 0, 12, each_above=-2),
        Term(label == BYSTANDER, -1, 0.1, 2, 3, each_above=0),
    ]


def split_by_hearing(rows: Rows, chosen: NDArray[np.bool_]) -> list[Indices]:
    indices = np.flatnonzero(chosen)
    return np.split(indices, np.flatnonzero(np.diff(rows.hearing[indices])) + 1)


def mine(bags: list[Indices], term: Term, scores: Floats, rng: np.random.Generator) -> Indices:
    """Returns a row of indices for each bag, padded with -1."""
    pool = np.full((len(bags), term.hardest + term.random), -1)
    for place, bag in zip(pool, bags):
        if len(bag) > len(place):
            order = np.argpartition(-scores[bag], term.hardest)
            others = rng.integers(term.hardest, len(bag), term.random)
            bag = bag[np.concatenate([order[:term.hardest], order[others]])]
        place[:len(bag)] = bag
    return pool


def slope_of(term: Term, scores: NDArray[Any], valid: NDArray[np.bool_]) -> NDArray[Any]:
    """Returns the slope of the term's loss by the log-odds of each row of some bags."""
    if term.each_above is not None:
        slope = expit(term.sign * (term.each_above - scores)) * valid / scores.shape[1]
    else:
        scores = np.where(valid, scores, -1e4)
        highest = np.logaddexp.reduce(scores, axis=1, keepdims=True)
        slope = expit(-term.sign * highest) * np.exp(scores - highest)
        if term.sign > 0:
            slope *= expit(highest - INAUDIBLE)
    return np.asarray(-term.sign * term.weight * slope)


def train_epoch(network: Network, rows: Rows, pools: list[tuple[Term, Indices]], noise: Floats,
                rate: float, rng: np.random.Generator) -> None:
    shuffled = [np.array_split(rng.permutation(pool), BATCHES_AN_EPOCH) for _, pool in pools]
    for batch in zip(*shuffled):
        inputs = network.standardise(rows.features[np.concatenate([b.ravel() for b in batch])])
        offset = rng.integers(len(noise) - len(inputs))
        inputs += noise[offset:offset + len(inputs)]
        values = network.activations(inputs)
        scores = np.split(values[-1][:, 0], np.cumsum([bags.size for bags in batch])[:-1])
        slope = np.concatenate([slope_of(term, part.reshape(bags.shape), bags >= 0).ravel()
                                for (term, _), part, bags in zip(pools, scores, batch)])
        telling = np.abs(slope) > 1e-4
        network.descend([value[telling] for value in values], slope[telling], rate)


def rate_at(progress: float) -> float:
    return RATE * float(np.cos(np.pi / 2 * progress)) ** 2


def fit_chatter(rows: Rows, rng: np.random.Generator) -> Network:
    network = Network(rows.features[::101], rng)
    terms = chatter_terms(rows)
    bags = [split_by_hearing(rows, term.rows & ~rows.held_back) for term in terms]
    noise = rng.normal(0, FEATURE_NOISE, (50000, rows.features.shape[1])).astype(np.float32)
    scores = rng.random(len(rows.features), np.float32)
    for done in range(ROUNDS):
        if done:
            scores = network.scores(rows.features)
        pools = [(term, mine(each, term, scores, rng)) for term, each in zip(terms, bags)]
        for epoch in range(EPOCHS_A_ROUND):
            rate = rate_at((done + epoch / EPOCHS_A_ROUND) / ROUNDS)
            train_epoch(network, rows, pools, noise, rate, rng)
    return network


def highest_of(rows: Rows, scores: Floats, chosen: NDArray[np.bool_]) -> NDArray[Any]:
    return np.array([scores[bag].max() for bag in split_by_hearing(rows, chosen)])


def threshold_for(name: str, rows: Rows, scores: Floats, chosen: NDArray[np.bool_],
                  false_share: float) -> float:
    """So few cuts are false that their quantile is noisy. An exponential tail smooths it."""
    chosen = chosen & rows.held_back
    label = rows.columns[:, LABEL]
    cuts = len(np.unique(rows.hearing[chosen]))
    highest = np.sort(highest_of(rows, scores, chosen & (label == NO)))
    tail = highest[-ceil(TAIL * false_share * cuts) - 1:]
    threshold = float(tail[0] + np.mean(tail - tail[0]) * np.log(TAIL))
    found = highest_of(rows, scores, chosen & ((label == YES) | (label == SIDEBAND))) > threshold
    print(f"{name}, {cuts} hearings held back: threshold "
          f"{threshold:.2f}, {np.sum(tail > threshold)} false, {found.sum()} of {len(found)} found")
    return threshold


def fit_cutting(rows: Rows, rng: np.random.Generator) -> Network:
    network = Network(rows.features[::11], rng)
    cutting = rows.columns[:, LABEL] == YES
    # A real spindle spends far more of its time in the air than these short cuts do.
    classes = [np.flatnonzero(~rows.held_back & (cutting == each)) for each in (False, True)]
    steps = ROUNDS * EPOCHS_A_ROUND * BATCHES_AN_EPOCH
    for step in range(steps):
        batch = np.concatenate([each[rng.integers(len(each), size=256)] for each in classes])
        inputs = network.standardise(rows.features[batch])
        inputs += FEATURE_NOISE * rng.standard_normal(inputs.shape, np.float32)
        values = network.activations(inputs)
        network.descend(values, expit(values[-1][:, 0]) - cutting[batch], rate_at(step / steps))
    said = network.scores(rows.features) > 0
    print(f"windows held back: {np.mean(said[rows.held_back & cutting]):.1%} right in the cut, "
          f"{np.mean(~said[rows.held_back & ~cutting]):.1%} in the air")
    return network


def main(header: str, *prefixes: str) -> None:
    rng = np.random.default_rng(1)
    cutting = fit_cutting(read_rows(list(prefixes), "cutting"), rng)
    rows = read_rows(list(prefixes), "chatter")
    chatter = fit_chatter(rows, rng)
    scores = chatter.scores(rows.features)
    tach, harmonic = rows.columns[:, TACH] > 0, rows.columns[:, ON_HARMONIC] > 0
    with_tach = threshold_for("with a tach", rows, scores, tach & ~harmonic, FALSE_WITH_TACH)
    without_tach = threshold_for("with none", rows, scores, ~tach & ~harmonic, FALSE_WITHOUT_TACH)
    on_harmonic = threshold_for("on a harmonic", rows, scores, harmonic, FALSE_ON_HARMONIC)
    with open(header, "w", encoding="ascii") as out:
        out.write(f"""\
/* `make fit` writes these weights from simulated cuts. The rows follow enum feature. */
#ifndef DAEMON_DETECT_WEIGHTS_H
#define DAEMON_DETECT_WEIGHTS_H

#include "daemon/detect/network.h"

/* The flag rises above these log-odds. */
#define THRESHOLD_WITH_TACH ({with_tach:.2f})
#define THRESHOLD_WITHOUT_TACH ({without_tach:.2f})
#define THRESHOLD_ON_HARMONIC ({on_harmonic:.2f})

/* clang-format off */
{chatter.as_c("chatter")}
{cutting.as_c("cutting")}/* clang-format on */

#endif
""")


if __name__ == "__main__":
    main(*sys.argv[1:])
