"""Stochastic volatility with leverage."""

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from model_data import Tables
from numpyro import deterministic
from recursions import accumulate_by_scan

from twins.paths import stationary_scales
from twins.sites import add_density, flat, observe_returns, standard, unknown

FORMS = ("non-centred", "centred", "innovations")


def model(tables: Tables, form: str) -> None:
    """The non-centred form undoes only the linear part of the dynamics. The form in innovations undoes the leverage too."""
    y = tables["data"]["CHF"].to_numpy()
    level = np.log(np.mean(y**2))
    mu = unknown("mu", dist.Normal(0, 10), level)
    phi = deterministic("phi", 2 * unknown("u", dist.Beta(5, 1.5), 0.95) - 1)
    sigma = unknown("sigma", dist.HalfNormal(1), 0.3)
    rho = unknown("rho", dist.Uniform(-1, 1), 0.0)
    scales = stationary_scales(phi, sigma, y.shape) * jnp.where(np.arange(len(y)) == 0, 1, jnp.sqrt(1 - rho**2))

    def mean(before: jax.Array, seen: jax.Array) -> jax.Array:
        return mu + phi * (before - mu) + sigma * rho * seen * jnp.exp(-before / 2)

    yesterday = np.append(0, y[:-1])
    if form == "innovations":
        h = jax.lax.scan(lambda h, step: (mean(h, step[0]) + step[1],) * 2, mu, (yesterday, scales * standard("h", len(y))))[1]
    else:
        if form == "centred":
            h = flat("h path", np.full(len(y), level))
        else:
            h = mu + accumulate_by_scan(phi, scales * flat("h noise", np.zeros(len(y))))
            numpyro.factor("Jacobian", jnp.log(scales).sum())
        add_density("h", dist.Normal(mean(jnp.append(mu, h[:-1]), yesterday), scales), h)
    observe_returns(y, deterministic("h", h))
