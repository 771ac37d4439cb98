"""A snapshot laid out as the 16-bit words of the register map."""

from collections.abc import Callable, Iterator, Mapping

from plant.scada.registers import ADDRESS_COUNT, BLOCK_SIZE, MAP, RegisterType, area_at
from plant.scada.snapshot import Snapshot


class Words(Mapping[int, int]):
    """The registers as one request sees them. Only the blocks that it touches are encoded."""

    def __init__(
        self, snapshot: Snapshot, elapsed_s: float, encode: Callable[[RegisterType, float], list[int]]
    ) -> None:
        self._snapshot, self._elapsed_s, self._encode = snapshot, elapsed_s, encode
        self._blocks: dict[int, list[int]] = {}

    def __len__(self) -> int:
        return ADDRESS_COUNT

    def __iter__(self) -> Iterator[int]:
        return iter(range(ADDRESS_COUNT))

    def __getitem__(self, address: int) -> int:
        if not 0 <= address < ADDRESS_COUNT:
            raise KeyError(address)
        start = address - address % BLOCK_SIZE
        if start not in self._blocks:
            self._blocks[start] = self._encode_block(start)
        return self._blocks[start][address - start]

    def _encode_block(self, start: int) -> list[int]:
        words, values = [0] * BLOCK_SIZE, self._snapshot.values(start, elapsed_s=self._elapsed_s)
        for register in MAP[area_at(start)]:
            encoded = self._encode(register.type, register.on_the_wire(values))
            words[register.offset : register.offset + len(encoded)] = encoded
        return words
