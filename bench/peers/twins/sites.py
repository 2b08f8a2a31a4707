"""The sample sites that twins are made of. Each carries the value that chains start near."""

from typing import Any

import jax
import jax.numpy as jnp
import numpyro
import numpyro.distributions as dist


def unknown(name: str, prior: dist.Distribution, start: Any) -> jax.Array:
    """A site with the shape of its start."""
    return numpyro.sample(name, prior.expand(jnp.shape(start)), infer={"start": start})


def flat(name: str, start: Any) -> jax.Array:
    """A site whose density comes from add_density."""
    return unknown(name, dist.ImproperUniform(dist.constraints.real, (), ()), start)


def standard(name: str, *shape: int) -> jax.Array:
    return unknown(f"{name} noise", dist.Normal(), jnp.zeros(shape))


def add_density(name: str, law: dist.Distribution, value: Any) -> None:
    numpyro.factor(f"{name} density", law.log_prob(value).sum())


def observe_counts(counts: Any, log_mean: jax.Array) -> None:
    """The Poisson likelihood, without its constant or a logarithm."""
    numpyro.factor("counts", jnp.sum(counts * log_mean - jnp.exp(log_mean)))


def observe_returns(returns: Any, log_variance: jax.Array) -> None:
    numpyro.factor("returns", -jnp.sum(log_variance + returns**2 * jnp.exp(-log_variance)) / 2)
