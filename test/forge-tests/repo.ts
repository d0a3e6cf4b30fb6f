import { linkRepo } from '../support/linked-repo.js'
import { CACHED_SOLC, repoAt, scratchFolder } from '../support/repo.js'

export const HEADER = '// SPDX-License-Identifier: MIT\npragma solidity ^0.8.24;\n'

const VM = `${HEADER}
interface Vm {
  function prank(address) external;
  function deal(address, uint256) external;
  function etch(address, bytes calldata) external;
  function expectRevert() external;
  function pauseGasMetering() external;
  function resumeGasMetering() external;
  function mockCall(address, bytes calldata, bytes calldata) external;
  function mockFunction(address, address, bytes calldata) external;
  function signAndAttachDelegation(address, uint256) external;
  function pauseTracing() external;
  function clearMockedCalls() external;
  function label(address, string calldata) external;
  function skip(bool, string calldata) external;
  function createSelectFork(string calldata) external returns (uint256);
  function envString(string calldata) external view returns (string memory);
  function deployCode(string calldata) external returns (address);
  function startSnapshotGas(string calldata) external;
  function stopSnapshotGas() external returns (uint256);
}
Vm constant vm = Vm(0x7109709ECfa91a80626fF3989D68f67F5b1DD12D);`

export const VAULT = `${HEADER}
contract Vault {
  mapping(address => uint256) public balanceOf;
  uint256 total;
  error TooMuch(uint256 wanted);
  function deposit() external payable {
    balanceOf[msg.sender] += msg.value;
  }
  function set(uint256 value) external { total = value; }
  function set(uint256 value, bool) external { total = value; }
  function take(uint256 amount) external { total = 9; revert TooMuch(amount); }
  function post(bytes calldata) external {}
  function sum(bytes calldata data) external pure returns (uint256) { return data.length; }
  function read() external view returns (uint256) { return total; }
  function readSelf() external view returns (uint256) { return this.read(); }
  function copy(Vault other) external { total = other.read(); }
  function digest() external view returns (bytes32) { return sha256(""); }
  function burn() external { assembly { invalid() } }
  function passkey() external returns (bool ok) { (ok, ) = address(0x100).staticcall(""); }
  receive() external payable {}
}
contract Proxy {
  address constant IMPLEMENTATION = 0x1111111111111111111111111111111111111111;
  fallback() external payable {
    (bool ok, ) = IMPLEMENTATION.delegatecall(msg.data);
    require(ok);
  }
}`

/** The text of a forge test file with one contract, which has a `vault`. */
export function suiteText(body, name = 'VaultTest') {
  return `${HEADER}import "../src/Vault.sol";
import "./Vm.sol";
contract ${name} {
  Vault vault;
  function setUp() public { vault = new Vault(); }
${body}
}`
}

/** Old rules in `evm_version`, which a run must not take. */
export function foundryFiles(files, settings = '') {
  return {
    'foundry.toml': `[profile.default]
solc = ${JSON.stringify(CACHED_SOLC)}
libs = []
optimizer = true
evm_version = "cancun"
${settings}`,
    'src/Vault.sol': VAULT,
    'test/Vm.sol': VM,
    ...files,
  }
}

/** A Foundry repo with forkbench linked into it and `forgeTests` on. */
export function forgeRepo(files, options = {}, settings = '') {
  const repo = repoAt(scratchFolder())
  linkRepo(repo.root)
  repo.write({ ...foundryFiles(files, settings), 'package.json': '{ "type": "module" }' })
  repo.configure({ forgeTests: true, ...options })
  return repo
}

/** The measurements of one forge test, by label. */
export function callsOf(run, test) {
  const own = run.measurements.filter(({ id }) => id.includes(` > ${test} > `))
  return Object.fromEntries(own.map((each) => [each.label, each]))
}
