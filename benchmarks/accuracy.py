"""The largest errors of the detectors on noise-free sampled models, over sub-pixel offsets and angles."""

import numpy as np

from skscsp import data, features

from .timing import header, row

TRIALS = 12


def _blob_errors(measure, ndim, sigma, threads):
    size, half = int(10 * sigma) + 12, np.full(ndim, 0.5)
    for offset in 0 * half, half, *np.random.default_rng(0).uniform(-0.5, 0.5, (TRIALS - 2, ndim)):
        centre = size // 2 + offset
        image = data.gaussian_blob((size,) * ndim, sigma, center=centre)
        blobs = features.detect_blobs(image, 0.5, 4 + 1.3 * sigma, measure=measure, workers=threads)
        assert len(blobs) == 1
        yield np.linalg.norm(blobs.coords[0] - centre), abs(blobs.sigma[0] / sigma - 1), abs(blobs.contrast[0] - 1)


def _curve_errors(detect, model, sigma, threads):
    size = int(14 * sigma) + 50
    for theta in np.arange(TRIALS) * np.pi / TRIALS:
        for offset in 0, 0.27, 0.5:
            centre, normal = (size // 2, size // 2 + offset), (np.sin(theta), np.cos(theta))
            curves = detect(model((size, size), sigma, center=centre, theta=theta), workers=threads)
            inner = np.linalg.norm(curves.coords - centre, axis=1) < 12
            turn = np.degrees(np.arccos(np.minimum(np.abs(curves.normal[inner] @ normal), 1)))
            errors = (
                (curves.coords[inner] - centre) @ normal,
                curves.sigma[inner] / sigma - 1,
                curves.contrast[inner] - 1,
            )
            yield [np.abs(error).max() for error in (*errors, turn)]


def _row(name, sigma, errors):
    position, size, contrast, *turn = np.max(list(errors), axis=0)
    row(name, str(sigma), f"{position:.3f} px", f"{size:.1%}", f"{contrast:.1%}", f"{turn[0]:.2f}°" if turn else "")


def models(threads):
    header("model", "its sigma", "position", "sigma", "contrast", "normal")
    for measure in "laplacian", "det_hessian":
        for ndim, sigmas in (2, (0.7, 1, 1.5, 30)), (3, (0.7, 1, 1.5)):
            for sigma in sigmas:
                _row(f"blob, {ndim}-D, {measure}", sigma, _blob_errors(measure, ndim, sigma, threads))
    curves = ("edge", features.detect_edges, data.diffuse_edge), ("ridge", features.detect_ridges, data.gaussian_ridge)
    for name, detect, model in curves:
        for sigma in 1, 2, 8:
            _row(name, sigma, _curve_errors(detect, model, sigma, threads))
