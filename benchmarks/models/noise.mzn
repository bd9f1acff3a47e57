% Repeatable pseudo-random data in lo..hi, so that an instance is just a size and a seed.
int: seed;
function int: mixed(int: k) = (k * k + 40503 * k + 12345) mod 1000003;
function int: noise(int: i, int: j, int: lo, int: hi) =
  lo + mixed(mixed(mixed(seed) + i) + 7919 * j) mod (hi - lo + 1);
