// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC721} from "@openzeppelin/contracts/token/ERC721/ERC721.sol";

contract OpenZeppelinToken is ERC20("Token", "TKN") {
    constructor(uint256 supply) {
        _mint(msg.sender, supply);
    }
}

contract OpenZeppelinNft is ERC721("Collectible", "NFT") {
    function mint(address to, uint256 id) external {
        _mint(to, id);
    }
}
