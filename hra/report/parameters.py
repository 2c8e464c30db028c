"""A notebook's parameters as plain papermill hands them over."""

from collections.abc import Sequence

from hra.errors import HraError, quoted


def as_numbers(value: str | Sequence[float]) -> list[float]:
    """A list of numbers. It may be given as text, which is what `papermill -p` makes of it.

    >>> as_numbers("[0.05, 0.15]"), as_numbers("3,5"), as_numbers((3, 5))
    ([0.05, 0.15], [3, 5], [3, 5])
    """
    items = value.strip("[]() ").split(",") if isinstance(value, str) else value
    try:
        numbers = [float(item) for item in items]
    except (TypeError, ValueError):
        raise HraError(
            f"{quoted(value)} is no list of numbers. Write one such as [0.04, 0.15], or give it to papermill with -y."
        ) from None
    return [int(number) if number.is_integer() else number for number in numbers]
