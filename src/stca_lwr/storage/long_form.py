"""Building long-form tables from their pieces."""

import pandas as pd


def labelled(frame: pd.DataFrame, **labels: object) -> pd.DataFrame:
    """Put constant columns in front of a table."""
    return pd.DataFrame(labels | dict(frame.items()), frame.index, copy=False)


def stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Put tables under one another. Empty ones have no say in the columns' types."""
    filled = [frame for frame in frames if len(frame)] or frames
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def by_model(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Put each model's table under the last, with its name in front."""
    return stack([labelled(frame, model=model) for model, frame in frames.items()])
