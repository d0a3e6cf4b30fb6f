// SPDX-License-Identifier: MIT
pragma solidity ^0.8.0;

import "../src/Till.sol";

contract TillTest {
    Till till;

    function setUp() public {
        till = new Till();
    }

    function test_pay() public {
        till.pay(1);
        till.pay(0x0101);
        require(till.total() == 0x0102);
    }

    function test_clear() public {
        try till.clear() {} catch {}
        till.pay(1);
        till.clear();
    }

    function test_shop() public {
        new Shop().open();
    }
}
