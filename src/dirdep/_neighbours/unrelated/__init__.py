"""The same exact searches, where no neighbour may come from a row's own group or window.

They are kernels of their own, so that independent rows neither run nor compile any of this.
"""
