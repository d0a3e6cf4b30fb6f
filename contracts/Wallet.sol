// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ECDSA} from "solady/utils/ECDSA.sol";

struct PackedUserOperation {
    address sender;
    uint256 nonce;
    bytes initCode;
    bytes callData;
    bytes32 accountGasLimits;
    uint256 preVerificationGas;
    bytes32 gasFees;
    bytes paymasterAndData;
    bytes signature;
}

/// A small ERC-4337 account, for a plain account to delegate to under EIP-7702.
contract Wallet {
    address immutable entryPoint;

    error NotEntryPoint();

    constructor(address entryPoint_) {
        entryPoint = entryPoint_;
    }

    modifier onlyEntryPoint() {
        if (msg.sender != entryPoint) revert NotEntryPoint();
        _;
    }

    function validateUserOp(PackedUserOperation calldata operation, bytes32 hash, uint256 prefund)
        external
        onlyEntryPoint
        returns (uint256 failed)
    {
        failed = ECDSA.tryRecoverCalldata(hash, operation.signature) == address(this) ? 0 : 1;
        // The EntryPoint checks that it was paid.
        assembly {
            if prefund { pop(call(gas(), caller(), prefund, 0, 0, 0, 0)) }
        }
    }

    function execute(address target, uint256 value, bytes calldata data) external onlyEntryPoint {
        (bool ok, bytes memory reason) = target.call{value: value}(data);
        if (ok) return;
        assembly {
            revert(add(reason, 32), mload(reason))
        }
    }

    receive() external payable {}
}
