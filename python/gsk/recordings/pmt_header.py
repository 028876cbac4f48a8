"""The dictionaries that GNU Radio serialises, read by its own parser."""

from typing import Any

# By type: the bytes of a value, and the values that it holds.
_FIXED = {0: (0, 0), 1: (0, 0), 3: (4, 0), 4: (8, 0), 5: (16, 0), 6: (0, 0), 7: (0, 2), 9: (0, 2)}
_FIXED |= {11: (8, 0), 13: (8, 0)}
_SYMBOL, _VECTOR, _ARRAY, _TUPLE = 2, 8, 10, 12
_ARRAY_ITEM_BYTES = 1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16
_MAX_NESTED = 2000


def _length(data: bytes) -> int:
    """Return the bytes that the first value takes.

    The parser believes any count, and a damaged one has it fill the memory, so it is only given
    what has been measured here.
    """
    at, due, pairs = 0, 1, 0

    def number(size: int) -> int:
        nonlocal at
        at += size
        return int.from_bytes(data[at - size : at], "big")

    while 0 < due <= len(data) - at and pairs < _MAX_NESTED:
        kind = number(1)
        if kind in _FIXED:
            size, held = _FIXED[kind]
        elif kind == _SYMBOL:
            size, held = number(2), 0
        elif kind in (_VECTOR, _TUPLE):
            size, held = 0, number(4)
        elif kind == _ARRAY and (item := number(1) & 0x7F) < len(_ARRAY_ITEM_BYTES):
            size, held = number(4) * _ARRAY_ITEM_BYTES[item] + number(1), 0
        else:
            break
        at, due, pairs = at + size, due + held - 1, pairs + bool(held)
    if due or at > len(data):
        raise ValueError("it is not a whole PMT")
    return at


def read_dictionary(data: bytes) -> tuple[dict[str, Any], int]:
    """Return the numbers, booleans and pairs of numbers in it by name, and its length in bytes."""
    # Only this format needs GNU Radio.
    import pmt

    def plain(value: Any) -> Any:
        if pmt.is_tuple(value) and pmt.length(value) == 2:
            parts = [pmt.tuple_ref(value, index) for index in range(2)]
            return None if any(map(pmt.is_tuple, parts)) else tuple(map(plain, parts))
        kinds = pmt.is_bool, pmt.is_integer, pmt.is_uint64, pmt.is_real
        return pmt.to_python(value) if any(is_kind(value) for is_kind in kinds) else None

    length, found = _length(data), dict[str, Any]()
    try:
        rest = pmt.deserialize_str(data[:length])
        while not pmt.is_null(rest):
            entry, rest = pmt.car(rest), pmt.cdr(rest)
            if pmt.is_symbol(key := pmt.car(entry)):
                found.setdefault(pmt.symbol_to_string(key), plain(pmt.cdr(entry)))
    except (RuntimeError, TypeError) as error:
        raise ValueError("it is not a PMT dictionary") from error
    return found, length
