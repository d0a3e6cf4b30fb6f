// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

// What forkbench runs through a forge before it trusts that forge's figures. After a change here, run
// `node scripts/forge-probe.js`, which sends the same calls as transactions and keeps their receipts.

interface Vm {
    function prank(address sender) external;
    function deployCode(string calldata artifact) external returns (address);
}

address constant ALICE = address(0xA11CE);
address constant ON_CHAIN = address(0xC0DE0000);

contract Subject {
    uint256[8] slots;

    constructor() {
        (slots[0], slots[1], slots[2], slots[3]) = (1, 1, 1, 1);
    }

    function write() external {
        slots[0]++;
    }

    function read() external view returns (uint256) {
        return slots[0];
    }

    function refund() external {
        (slots[0], slots[1]) = (7, 0);
    }

    function floor(bytes calldata) external {}

    function refundToFloor(bytes calldata) external {
        slots[2] = 0;
    }

    function refuse() external {
        slots[3] = 0;
        revert();
    }

    function pranked() external {
        if (msg.sender == ALICE) slots[4] = 1;
    }

    /// Osaka repriced P256VERIFY and MODEXP.
    function rules() external {
        (bool verified,) = address(0x100).staticcall("");
        (bool raised,) = address(5).staticcall("");
        if (verified && raised) slots[5] = 1;
    }

    function forked() external {
        if (block.chainid == 8453) slots[0]++;
    }
}

contract ByNew is Subject {
    constructor() {
        slots[6] = 1;
    }
}

contract ByDeployCode is Subject {
    constructor() {
        slots[7] = 1;
    }
}

contract Probe {
    Vm constant vm = Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);

    function test_calls() external {
        Subject subject = new ByNew();
        subject.write();
        subject.read();
        subject.refund();
        subject.floor(new bytes(1000));
        subject.refundToFloor(new bytes(200));
        try subject.refuse() {} catch {}
        vm.prank(ALICE);
        subject.pranked();
        subject.rules();
        Subject(ON_CHAIN).forked();
        vm.deployCode("Probe.t.sol:ByDeployCode");
    }
}
