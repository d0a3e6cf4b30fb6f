// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// Wrapped ether for the local chain. Base's own is under the GPL, so this stands in for it, with
/// the same functions, events and slots for balances and allowances.
contract WETH {
    string public constant name = "Wrapped Ether";
    string public constant symbol = "WETH";
    uint8 public constant decimals = 18;

    /// Base's keeps its name, symbol and decimals here.
    uint256[3] private unused;
    mapping(address owner => uint256) public balanceOf;
    mapping(address owner => mapping(address spender => uint256)) public allowance;

    event Approval(address indexed owner, address indexed spender, uint256 amount);
    event Transfer(address indexed from, address indexed to, uint256 amount);
    event Deposit(address indexed to, uint256 amount);
    event Withdrawal(address indexed from, uint256 amount);

    receive() external payable {
        deposit();
    }

    fallback() external payable {
        deposit();
    }

    function totalSupply() external view returns (uint256) {
        return address(this).balance;
    }

    function deposit() public payable {
        balanceOf[msg.sender] += msg.value;
        emit Deposit(msg.sender, msg.value);
    }

    /// The receiver gets only the 2,300-gas stipend, as on Base.
    function withdraw(uint256 amount) external {
        debit(msg.sender, amount);
        payable(msg.sender).transfer(amount);
        emit Withdrawal(msg.sender, amount);
    }

    function approve(address spender, uint256 amount) external returns (bool) {
        allowance[msg.sender][spender] = amount;
        emit Approval(msg.sender, spender, amount);
        return true;
    }

    function transfer(address to, uint256 amount) external returns (bool) {
        return move(msg.sender, to, amount);
    }

    function transferFrom(address from, address to, uint256 amount) external returns (bool) {
        if (from != msg.sender) spendAllowance(from, amount);
        return move(from, to, amount);
    }

    function spendAllowance(address owner, uint256 amount) private {
        uint256 allowed = allowance[owner][msg.sender];
        if (allowed == type(uint256).max) return;
        if (allowed < amount) revert();
        allowance[owner][msg.sender] = allowed - amount;
    }

    function move(address from, address to, uint256 amount) private returns (bool) {
        debit(from, amount);
        balanceOf[to] += amount;
        emit Transfer(from, to, amount);
        return true;
    }

    function debit(address owner, uint256 amount) private {
        uint256 held = balanceOf[owner];
        if (held < amount) revert();
        balanceOf[owner] = held - amount;
    }
}
