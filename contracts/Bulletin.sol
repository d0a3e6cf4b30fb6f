// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// Publishes data as calldata and keeps none of it, so its cost is nearly all in the bytes.
contract Bulletin {
    event Posted(bytes32 indexed digest);

    function post(bytes calldata data) external {
        emit Posted(keccak256(data));
    }
}
