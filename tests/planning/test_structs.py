import numpy as np
import pytest
from numba import config, njit

from stream_sched.planning.structs import Rows, Struct, copy_rows, rows, table, with_room


class Item(Struct):
    flag: bool
    value: int


class Shelf(Struct):
    share: float
    items: Rows[Item]


class Store(Struct):
    shelves: list[Shelf]
    totals: Rows[int]


def test_python_and_kernels_see_the_same_memory():
    @njit
    def stock(store):
        shelf = store.shelves[1]
        copy_rows(shelf.items, 1, shelf.items, 0, 2)
        shelf.items[0].flag, shelf.share = True, shelf.share / len(shelf.items)
        store.totals[0] = shelf.items[2].value

    store = Store(shelves=[Shelf(), Shelf(share=2.0, items=table(Item, value=np.array([7, 8])))], totals=rows(int, 1))
    store.shelves[1].items = with_room(store.shelves[1].items, 3)
    stock(store)
    assert store.shelves[1].items.tolist() == [(True, 7), (False, 7), (False, 8), (False, 0)]
    assert (store.shelves[1].share, store.totals[0]) == (0.5, 8)


def test_indexes_can_be_checked(monkeypatch):
    monkeypatch.setattr(config, "BOUNDSCHECK", 1)
    with pytest.raises(IndexError):
        njit(lambda shelf: shelf.items[2].value)(Shelf(items=rows(Item, 2)))
