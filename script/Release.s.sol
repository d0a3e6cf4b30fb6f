// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Bulletin} from "../contracts/Bulletin.sol";
import {OpenZeppelinToken} from "../contracts/OpenZeppelin.sol";

/// The cheatcodes that this script uses. With forge-std, inherit from `Script` instead.
interface BroadcastCheatcodes {
    function startBroadcast() external;
    function stopBroadcast() external;
}

/// Deploys a token, gives a tenth of it to a treasury, and announces it on a bulletin.
contract Release {
    BroadcastCheatcodes constant vm = BroadcastCheatcodes(address(uint160(uint256(keccak256("hevm cheat code")))));

    function run(address treasury) external returns (OpenZeppelinToken token) {
        vm.startBroadcast();
        token = new OpenZeppelinToken(1_000_000 ether);
        require(token.transfer(treasury, 100_000 ether));
        Bulletin bulletin = new Bulletin();
        bulletin.post(abi.encode(token));
        vm.stopBroadcast();
    }
}
