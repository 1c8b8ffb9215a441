from lsrp_planner.compiled.arrays import chance, roll, times


def test_the_dice_are_the_minimal_standard_generator():
    dice = times(1, 1)
    assert all(0 < chance(dice) < 1 for _ in range(10_000))
    assert dice[0] == 399268537  # The check value of minstd_rand in the C++ standard.


def test_the_highest_state_still_rolls_a_side_of_the_die():
    modulus = 2**31 - 1
    dice = times(1, -pow(48271, -1, modulus) % modulus)
    assert roll(dice, 10_000) == 9_999
    assert dice[0] == modulus - 1
