"""Python's times as Strata's, which are microseconds since the Unix epoch."""
import datetime
import numbers

_EPOCH = datetime.datetime.fromtimestamp(0, datetime.UTC)
# A time from 1973 to 5138 has 9 to 11 digits in seconds, and three more in each finer unit.
_OTHER_UNITS = (("seconds", 1e8, 1e11), ("milliseconds", 1e11, 1e14), ("nanoseconds", 1e17, 1e20))


def timestamp_of(moment: object) -> object:
    """A naive datetime is local time, as it is to Python. What is no time is left to be refused later."""
    if isinstance(moment, datetime.datetime):
        return (moment.astimezone(datetime.UTC) - _EPOCH) // datetime.timedelta(microseconds=1)
    if isinstance(moment, numbers.Real):
        for unit, least, beyond in _OTHER_UNITS:
            if least <= float(moment) < beyond:
                raise ValueError("as_of takes a datetime, or microseconds since the Unix epoch, and "
                                 f"{moment} looks like {unit}")
    return moment
