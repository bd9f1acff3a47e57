"""Orbits and blocks by brute force. A generator is a function from tuples to tuples."""


def orbit(start, generators):
    found, seen = [start], {start}
    for point in found:
        for generator in generators:
            image = generator(point)
            if image not in seen:
                seen.add(image)
                found.append(image)
    return found


def class_names(points, generators):
    """Maps each member of the orbit of each point to one of them."""
    names = {}
    for point in points:
        if point not in names:
            names.update(dict.fromkeys(orbit(point, generators), point))
    return names


def blocks(points, together, generators):
    """Numbers the parts of the finest partition that the group respects and in which the given pairs are together."""
    part = {point: number for number, point in enumerate(points)}
    waiting = list(together)
    for a, b in waiting:
        kept, merged = part[a], part[b]
        if kept != merged:
            part = {point: kept if number == merged else number for point, number in part.items()}
            waiting += [(generator(a), generator(b)) for generator in generators]
    numbers = sorted(set(part.values()))
    return {point: numbers.index(number) for point, number in part.items()}


def value_swap(a, b):
    return lambda point: tuple(b if v == a else a if v == b else v for v in point)


def element_swap(a, b):
    return lambda sets: tuple(frozenset(value_swap(a, b)(elements)) for elements in sets)


def position_swap(these, those):
    source = dict(zip(these, those)) | dict(zip(those, these))
    return lambda point: tuple(point[source.get(i, i)] for i in range(len(point)))
