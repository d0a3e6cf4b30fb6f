// SPDX-License-Identifier: MIT
pragma solidity ^0.8.0;

// Note 28
contract Till {
    error Empty();
    event Paid(uint256 amount);

    uint256 public total;

    function pay(uint256 amount) external {
        total += amount;
        emit Paid(amount);
    }

    function clear() external {
        if (total == 0) revert Empty();
        total = 0;
    }

    function post(bytes calldata) external {}

    function holds(address account) external view returns (bool) {
        return account.code.length > 0;
    }
}

contract Shop {
    Till public till;

    function open() external {
        till = new Till{salt: 0}();
    }
}
