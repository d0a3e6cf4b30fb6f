// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC1967Proxy} from "@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol";
import {BeaconProxy} from "@openzeppelin/contracts/proxy/beacon/BeaconProxy.sol";
import {UpgradeableBeacon} from "@openzeppelin/contracts/proxy/beacon/UpgradeableBeacon.sol";

contract Vault {
    mapping(address => uint256) public balanceOf;
    uint256 public total;
    uint256 public limit;

    event Deposited(address indexed owner, uint256 amount);

    function deposit(uint256 amount) external returns (uint256) {
        onDeposit(amount);
        balanceOf[msg.sender] += amount;
        total += amount;
        emit Deposited(msg.sender, amount);
        return amount;
    }

    function withdraw(uint256 amount) public virtual {
        require(balanceOf[msg.sender] >= amount, "too much");
        balanceOf[msg.sender] -= amount;
        total -= amount;
    }

    function setLimit(uint256 value) external virtual {
        limit = value;
    }

    function forward(address to) external payable virtual {
        payable(to).transfer(msg.value);
    }

    function quote(uint256 amount) external virtual returns (uint256) {
        return amount;
    }

    function onDeposit(uint256 amount) internal virtual {}
}

library Rates {
    function twice(uint256 amount) external pure returns (uint256) {
        return Sums.add(amount, amount);
    }
}

library Sums {
    function add(uint256 a, uint256 b) external pure returns (uint256) {
        return a + b;
    }
}

contract VaultV2 is Vault {
    uint256 public deposits;

    error Unlucky(uint256 amount);

    function onDeposit(uint256 amount) internal override {
        if (amount == 13) revert Unlucky(amount);
        deposits++;
    }
}

contract Limited is Vault {
    function onDeposit(uint256 amount) internal view override {
        require(limit == 0 || amount <= limit, "over the limit");
    }
}

contract Linked is Vault {
    function onDeposit(uint256 amount) internal pure override {
        require(Rates.twice(amount) == 2 * amount);
    }
}

/// Each function does something else, and none of them reverts.
contract Sly is Vault {
    event Counted();

    function onDeposit(uint256) internal override {
        emit Counted();
    }

    function withdraw(uint256) public override {}

    function forward(address) external payable override {
        payable(address(0xbad)).transfer(msg.value);
    }

    function quote(uint256 amount) external pure override returns (uint256) {
        return amount + 1;
    }
}

/// Logs and returns what Vault does, but keeps half of each deposit.
contract Leaky is Vault {
    function onDeposit(uint256 amount) internal override {
        balanceOf[msg.sender] -= amount / 2;
    }
}

/// Much more gas in a function that logs nothing.
contract Heavy is Vault {
    uint256[3] private history;

    function setLimit(uint256 value) external override {
        limit = value;
        history = [value, value, value];
    }
}

contract Router {
    /// Succeeds whatever becomes of the call.
    function attempt(address to, bytes calldata data) external {
        (bool ok,) = to.call(data);
        ok;
    }

    function execute(address to, bytes calldata data) external {
        (bool ok,) = to.call(data);
        require(ok);
    }
}

/// Passes each function on to a contract of its own, as a diamond does.
contract Facets {
    mapping(bytes4 => address) private facets;

    function route(bytes4 selector, address facet) external {
        facets[selector] = facet;
    }

    fallback(bytes calldata data) external returns (bytes memory) {
        (bool ok, bytes memory result) = facets[msg.sig].delegatecall(data);
        require(ok);
        return result;
    }
}

/// Has one of Vault's functions, and none of the others.
contract Pruned {
    function quote(uint256 amount) external pure returns (uint256) {
        return amount;
    }
}

contract Factory {
    function make() external {
        new Router{salt: 0}();
    }
}

contract Signatures {
    function check() external returns (bool ok) {
        (ok,) = address(0x100).call(new bytes(160));
    }
}

contract Priced {
    uint256 public immutable rate;
    address public immutable owner = msg.sender;
    address private immutable self = address(this);
    bytes4 private immutable tag;

    event Paid(uint256 amount, address owner, address self, bytes4 tag);

    constructor(uint256 rate_, bytes4 tag_) {
        (rate, tag) = (rate_, tag_);
    }

    function pay(uint256 amount) public virtual {
        emit Paid(amount * rate, owner, self, tag);
    }
}

contract PricedV2 is Priced {
    uint256 private payments;

    constructor(uint256 rate_, bytes4 tag_) Priced(rate_, tag_) {}

    function pay(uint256 amount) public override {
        payments++;
        super.pay(amount);
    }
}
