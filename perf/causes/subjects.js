// The contracts that the study edits. Each is measured on one `transferFrom` by an approved spender.

const NAMES = `
    function name() public pure override returns (string memory) { return "A"; }
    function symbol() public pure override returns (string memory) { return "A"; }`

const GRANT_TOKENS = `
    function grant(address owner, address spender) external { _mint(owner, 1000); _approve(owner, spender, 500); }`

const GRANT_NFT = `
    function grant(address owner, address spender) external { _mint(owner, 7); _setApprovalForAll(owner, spender, true); }`

/**
 * `sites` lists lines that the transfer runs, by function. An edit goes before one of them.
 * `own` holds edits that use the contract's own variables, events and functions, which are harder to
 * tell from their neighbours than edits that use new ones.
 */
export const SUBJECTS = [
  {
    title: 'OpenZeppelin ERC20',
    file: '@openzeppelin/contracts/token/ERC20/ERC20.sol',
    harness: `is ERC20("A", "A") {${GRANT_TOKENS}\n}`,
    sites: {
      transferFrom: ['_spendAllowance(from, spender, value);', '_transfer(from, to, value);'],
      _transfer: ['if (to == address(0)) {', '_update(from, to, value);'],
      _update: [
        'uint256 fromBalance = _balances[from];',
        '_balances[from] = fromBalance - value;',
        '_balances[to] += value;',
        'emit Transfer(from, to, value);',
      ],
      _spendAllowance: ['if (currentAllowance < value) {'],
    },
    own: {
      write: ['_totalSupply += 1;', '_balances[address(this)] += 1;', '_balances[msg.sender] = 9;'],
      read: ['require(_balances[address(this)] != 77);', 'require(_totalSupply != 77);'],
      event: ['emit Transfer(msg.sender, address(this), 1);'],
    },
  },
  {
    title: 'OpenZeppelin ERC721',
    file: '@openzeppelin/contracts/token/ERC721/ERC721.sol',
    harness: `is ERC721("A", "A") {${GRANT_NFT}\n}`,
    sites: {
      transferFrom: ['if (to == address(0)) {', 'if (previousOwner != from) {'],
      _update: [
        '_checkAuthorized(from, auth, tokenId);',
        '_approve(address(0), tokenId, address(0), false);',
        '_balances[from] -= 1;',
        '_balances[to] += 1;',
        '_owners[tokenId] = to;',
        'emit Transfer(from, to, tokenId);',
        'return from;',
      ],
    },
    own: {
      write: ['_balances[address(this)] += 1;', '_owners[99] = msg.sender;'],
      read: ['require(_balances[address(this)] != 77);', 'require(_owners[99] != msg.sender);'],
      event: ['emit Transfer(msg.sender, address(this), 1);'],
    },
  },
  {
    title: 'Solady ERC20',
    file: 'solady/src/tokens/ERC20.sol',
    harness: `is ERC20 {${NAMES}${GRANT_TOKENS}\n}`,
    sites: {
      transferFrom: [
        'if (_givePermit2InfiniteAllowance()) {',
        '_afterTokenTransfer(from, to, amount);',
      ],
    },
    assemblySites: {
      transferFrom: [
        'if not(allowance_) {',
        'sstore(allowanceSlot, sub(allowance_, amount))',
        'let fromBalance := sload(fromBalanceSlot)',
        'sstore(fromBalanceSlot, sub(fromBalance, amount))',
        'sstore(toBalanceSlot, add(sload(toBalanceSlot), amount))',
        'log3(0x20, 0x20, _TRANSFER_EVENT_SIGNATURE',
      ],
    },
  },
  {
    title: 'Solady ERC721',
    file: 'solady/src/tokens/ERC721.sol',
    harness: `is ERC721 {${NAMES}
    function tokenURI(uint256) public pure override returns (string memory) { return ""; }${GRANT_NFT}\n}`,
    sites: {
      transferFrom: ['_beforeTokenTransfer(from, to, id);', '_afterTokenTransfer(from, to, id);'],
    },
    assemblySites: {
      transferFrom: [
        'let ownershipPacked := sload(ownershipSlot)',
        'let approvedAddress := sload(add(1, ownershipSlot))',
        'sstore(ownershipSlot, xor(ownershipPacked, xor(from, to)))',
        'sstore(fromBalanceSlot, sub(sload(fromBalanceSlot), 1))',
        'sstore(toBalanceSlot, toBalanceSlotPacked)',
        'log4(codesize(), 0x00, _TRANSFER_EVENT_SIGNATURE',
      ],
    },
  },
]
