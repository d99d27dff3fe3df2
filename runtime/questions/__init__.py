"""Questions that take several runs to answer: the mean of an observable, and a sweep over arguments."""
