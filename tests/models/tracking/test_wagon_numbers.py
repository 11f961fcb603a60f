import numpy as np

from humpyard.models.tracking.wagons import check_digit_holds, type_of_number


def test_any_one_wrong_digit_fails_the_check():
    # 7435468 weighted 2121212 has the digit sum 5+4+6+5+8+6+7 = 41, so its check digit is 9.
    good = 74354689
    wrong = [
        good + 10**place * (d - good // 10**place % 10) for place in range(8) for d in range(10)
    ]
    assert {
        n for n, holds in zip(wrong, check_digit_holds(np.array(wrong)), strict=True) if holds
    } == {good}


def test_the_longest_leading_digits_tell_the_type():
    numbers = np.array([93000000, 94000000, 50000000])
    assert type_of_number(numbers, {"94": 1, "9": 0}).tolist() == [0, 1, -1]
