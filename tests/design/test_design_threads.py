from contextlib import suppress

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import rtfb
from rtfb import design


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.parametrize(
    ("method", "argument"),
    [
        *((method, 4) for method in ("optimal", "pr", "equiripple", "pocs", "two_band")),
        ("nonuniform", (3, 1)),
        ("improve", rtfb.load("two-band-16-28")),
    ],
)
def test_a_design_runs_on_one_thread_and_gives_the_others_back(method, argument):
    method, seen = getattr(design, method), []

    def progress(stage, fraction):
        design.kaiser(4)  # one design that ends inside another must leave the limit in place
        seen.append(blas_threads())
        raise KeyboardInterrupt

    with threadpool_limits(2, "blas"):
        before = blas_threads()
        if before <= {1}:
            pytest.skip("this BLAS has no threads to limit")
        with suppress(KeyboardInterrupt):
            method(argument, progress=progress)
        assert (seen, blas_threads()) == ([{1}], before)
