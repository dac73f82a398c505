"""Fitting a network to examples, by the cross-entropy, which makes its outputs calibrated log odds."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from skscsp.features._select.network import Network

_BATCH = 1024
_LEARNING_RATE = 4e-3  # the peak of one cycle
_WEIGHT_DECAY = 0.08
_LEAST_DEVIATION = 0.05  # so that an input that hardly varies is not blown up
_SAMPLE = 100_000  # rows, for the inputs' means and deviations


class Recipe(NamedTuple):
    hidden: tuple[int, ...]  # the units of each hidden layer
    epochs: int
    jitter: float  # deviations; noise on the inputs keeps the network from leaning on fine points of the scenes


def fit(numbers, answers, weights, recipe, seed=0):
    """The arrays hold a row per example."""
    import torch  # the processes that only simulate need none

    torch.manual_seed(seed)
    numbers, answers, weights = map(torch.from_numpy, (numbers, answers, weights))
    sample = numbers[:_SAMPLE].float()
    mean, deviation = sample.mean(dim=0), sample.std(dim=0).clamp(min=_LEAST_DEVIATION)
    layers = [torch.nn.Linear(*sizes) for sizes in pairwise([numbers.shape[1], *recipe.hidden, answers.shape[1]])]
    model = torch.nn.Sequential(*[part for layer in layers for part in (layer, torch.nn.ReLU())][:-1])

    batches = max(len(numbers) // _BATCH, 1)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=_WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, total_steps=recipe.epochs * batches)
    jitter = recipe.jitter * torch.randn(_SAMPLE + 2 * _BATCH, numbers.shape[1])  # drawing it anew would take longest
    for epoch in range(recipe.epochs):
        if epoch == recipe.epochs - 1:  # the detector's numbers have no jitter, so calibrate on those
            jitter.zero_()
        total = 0.0
        for rows in torch.randperm(len(numbers)).tensor_split(batches):
            first = int(torch.randint(_SAMPLE, ()))
            inputs = (numbers[rows].float() - mean) / deviation + jitter[first : first + len(rows)]
            loss = torch.nn.functional.binary_cross_entropy_with_logits(
                model(inputs), answers[rows].float(), weights[rows]
            )
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            total += loss.item()
    print(f"  {len(numbers)} examples of {numbers.shape[1]} numbers, loss {total / batches:.4f}", flush=True)

    with torch.no_grad():  # the first layer takes over the scaling of the inputs
        layers[0].weight /= deviation
        layers[0].bias -= layers[0].weight @ mean
        return Network([np.column_stack([layer.weight.numpy(), layer.bias.numpy()]) for layer in layers])


def fit_records(records, describe, recipe):
    """A record has `rows`, `answers` and `weights`. `describe` gives the lines that the network reads for it."""
    numbers = np.concatenate([describe(record).T[record.rows].astype("f2") for record in records])
    answers = np.concatenate([record.answers for record in records])
    return fit(numbers, answers, np.concatenate([record.weights for record in records]), recipe)


def unchanged(lines):
    """In place of a network, it hands out what the network would read."""
    return lines
