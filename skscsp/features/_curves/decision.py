import math, os
import numpy as np
from .._noise.threshold import above_clutter as old, contrast_noise, FAINTEST
from .._noise.survey import Survey
MIN_SNR = 4.0
def above_clutter(parts, scales, noise, options):
    crowd = math.prod(options.shape) / 15 * min(options.spacing) / scales.levels[1]
    return old(0, np.concatenate([p.contrast for p in parts]), Survey(0,0,0,noise.usual>2e-6), crowd)
