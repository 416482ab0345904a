"""The `plot` method of results and copulas."""

from typing import Any


class Drawable:
    """For a class that has a picture in `dirdep.plots`."""

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw this, with its function from `dirdep.plots`.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.
        **options
            Those of that function. An estimate of ψ also takes ``kind="points"``, ``"density"`` or
            ``"diagonal"``.

        Returns
        -------
        matplotlib.axes.Axes, or an array of them for a picture with several panels

        Examples
        --------
        >>> import dirdep
        >>> left, right = dirdep.copulas.Gaussian(0.8).plot(points=500)
        >>> right.get_title("left")
        'Its ψ: T = 0.42'
        """
        # The one import that runs up the layers. It waits until here, so Matplotlib loads only to draw.
        from dirdep.plots._dispatch import draw

        return draw(self, ax, **options)
