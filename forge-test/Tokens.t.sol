// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {OpenZeppelinToken} from "../contracts/OpenZeppelin.sol";

/// The one cheatcode used here. Your tests get it from forge-std.
interface Vm {
    function prank(address sender) external;
}

/// Ordinary forge tests. Each call that they make to the token is measured.
contract TokenTest {
    Vm constant vm = Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);
    address constant ALICE = 0x328809Bc894f92807417D2dAD6b7C998c1aFdac6;
    address constant BOB = 0x1D96F2f6BeF1202E4Ce1Ff6Dad0c2CB002861d3e;

    OpenZeppelinToken token;

    function setUp() public {
        token = new OpenZeppelinToken(1e24);
    }

    function test_transferTwice() public {
        token.transfer(ALICE, 1e18);
        token.transfer(ALICE, 1e18);
        require(token.balanceOf(ALICE) == 2e18, "wrong balance");
    }

    function testFuzz_spendAllowance(uint64 amount) public {
        token.approve(ALICE, amount);
        vm.prank(ALICE);
        token.transferFrom(address(this), BOB, amount);
        require(token.allowance(address(this), ALICE) == 0, "allowance left");
    }
}
