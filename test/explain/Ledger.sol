// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

library Errors {
    string internal constant ZERO = "zero";
    string internal constant BIG = "too big";
}

abstract contract Hooked {
    uint256 locked = 1;

    modifier guarded() {
        locked = 2; // locked
        _;
        locked = 1; // locked
    }

    function hook() internal virtual {}
}

/// A comment after a statement names what it writes or logs. The tests expect exactly those.
contract Ledger is Hooked {
    struct Position {
        uint128 shares;
        uint64 since;
        uint256[2] limits;
    }

    struct Space {
        mapping(address => uint256) scores;
    }

    mapping(address => uint256) public a;
    mapping(address => uint256) public b;
    mapping(uint256 => mapping(address => Position)) positions;
    mapping(string => bool) taken;
    Position[] history;
    address owner;
    bool paused;

    event Moved(address indexed to);

    function setA(uint256 x) external {
        require(x != 0, Errors.ZERO);
        a[msg.sender] += x; // a[…]
    }

    function setB(uint256 x) external {
        require(x < 100, Errors.BIG);
        b[msg.sender] += x; // b[…]
    }

    function move(address to) external guarded {
        a[to] += 1; // a[…]
        a[address(this)] += 2; // a[…]
        hook();
        emit Moved(to); // Moved
    }

    function move(uint256 id, string calldata name) external {
        Position storage position = positions[id][msg.sender];
        position.since = uint64(block.timestamp); // positions[…][…].since
        position.limits[id % 2] = 3; // positions[…][…].limits[…]
        taken[name] = true; // taken[…]
        history.push(); // history.length
        history[history.length - 1].shares = 4; // history[…].shares
        if (id == 0) owner = msg.sender;
        else paused = true; // paused
        space().scores[msg.sender] = 5; // Space.scores[…]
    }

    function hook() internal override {
        b[address(this)] = 6; // b[…]
    }

    function space() private pure returns (Space storage found) {
        assembly {
            found.slot := 0x52c63247e1f47db19d5ce0460030c497f067ca4cebf71ba98eeadabe20bace00
        }
    }
}

contract Front {
    bytes32 constant SLOT = bytes32(uint256(keccak256("eip1967.proxy.implementation")) - 1);

    constructor(address implementation) {
        bytes32 slot = SLOT;
        assembly {
            sstore(slot, implementation)
        }
    }

    fallback() external payable {
        bytes32 slot = SLOT;
        assembly {
            calldatacopy(0, 0, calldatasize())
            if iszero(delegatecall(gas(), sload(slot), 0, calldatasize(), 0, 0)) { revert(0, 0) }
        }
    }
}
