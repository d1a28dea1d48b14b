"""Results do not depend on the workers."""

import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from helpers import LOOPBACK

import gsc_core as gsc


def everything(fit, n_jobs):
    def experiment(rng):
        return gsc.simulate("function", rng=rng).weights.iloc[0]

    staggered = gsc.fit_staggered(fit.panel, {0: 20, 1: 15}, draws=9, n_jobs=n_jobs)
    parts = [
        gsc.placebo_in_space(fit, n_jobs).distances,
        gsc.leave_one_out(fit, n_jobs).distances,
        gsc.conformal(fit, method="jackknife+", n_jobs=n_jobs).table,
        gsc.replicate(experiment, 7, rng=1, n_jobs=n_jobs),
        staggered.by_event_time,
    ]
    return np.concatenate([np.ravel(part) for part in parts])


@pytest.mark.slow
def test_processes(small):
    np.testing.assert_allclose(everything(small, 2), everything(small, 1), rtol=1e-12)


@pytest.mark.slow
def test_a_dask_cluster(small):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        found = everything(small, -1)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) > 0
    np.testing.assert_allclose(found, everything(small, 1), rtol=1e-12)


@pytest.mark.slow
def test_replications_differ_and_their_warnings_arrive():
    def experiment(rng):
        warnings.warn("from a worker", gsc.GSCWarning, stacklevel=1)
        return rng.random()

    with pytest.warns(gsc.GSCWarning, match="from a worker"):
        assert len(set(gsc.replicate(experiment, 5, rng=0, n_jobs=2))) == 5


BACKENDS = ["threading", "multiprocessing", "loky"]


def noisy(rng):
    warnings.warn("from a worker", gsc.GSCWarning, stacklevel=1)
    time.sleep(rng.uniform(0, 0.004))  # so that threads end in another order than they began
    return rng.random()


def failing(rng):
    raise gsc.DataError("from a worker")


@pytest.mark.slow
@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend_gives_the_same_refits(small, backend):
    fit = gsc.fit(small.panel, 0, 20, penalty=0.1)
    with joblib.parallel_config(backend=backend):
        found = gsc.conformal(fit, method="jackknife+", n_jobs=2).table
    np.testing.assert_allclose(found, gsc.conformal(fit, method="jackknife+").table, rtol=1e-12)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_warning_arrives_once_and_later_ones_still_do(backend):
    with warnings.catch_warnings(record=True) as heard, joblib.parallel_config(backend=backend):
        warnings.simplefilter("always", gsc.GSCWarning)
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
        before = list(warnings.filters), warnings.showwarning
        gsc.replicate(noisy, 40, rng=0, n_jobs=2)
        with pytest.raises(gsc.DataError, match="from a worker"):
            gsc.replicate(failing, 4, n_jobs=2)
        assert (warnings.filters, warnings.showwarning) == before
        warnings.warn("later", gsc.GSCWarning, stacklevel=1)
    assert [str(one.message) for one in heard] == ["from a worker", "later"]


def test_the_users_own_threads_may_refit_at_once():
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", gsc.GSCWarning)
        before = list(warnings.filters), warnings.showwarning
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda seed: gsc.replicate(noisy, 3, rng=seed), range(12)))
        assert (warnings.filters, warnings.showwarning) == before
    assert len(heard) == 12
