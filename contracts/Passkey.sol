// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {WebAuthn} from "solady/utils/WebAuthn.sol";

/// Accepts what one passkey has signed, as a smart wallet on Base does.
contract Passkey {
    bytes32 private immutable x;
    bytes32 private immutable y;

    event Approved(bytes32 indexed challenge);

    error BadSignature();

    constructor(bytes32 x_, bytes32 y_) {
        (x, y) = (x_, y_);
    }

    function approve(bytes32 challenge, WebAuthn.WebAuthnAuth calldata auth) external {
        if (!WebAuthn.verify(abi.encode(challenge), true, auth, x, y)) revert BadSignature();
        emit Approved(challenge);
    }
}
