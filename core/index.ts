export type { Space, StorageBackend, StoredObject } from './backends/backend.js';
export { LocalFileBackend, type LocalFileBackendOptions } from './backends/local.js';
export { MemoryBackend } from './backends/memory.js';
export { S3Backend, type S3BackendOptions, type S3Credentials } from './backends/s3/s3-backend.js';
export { ShardkeepError, type ErrorCode } from './platform/errors.js';

// Vaults
export type {
  DestinationChange,
  DestinationInfo,
  FolderPage,
  RecoveredVault,
  VaultOverview,
} from './engine/contract/types.js';
export type {
  DestinationOptions,
  JobOptions,
  ProtectOptions,
  ReadOptions,
  RestoreOptions,
  ShardkeepOptions,
} from './engine/library/options.js';
export { Shardkeep } from './engine/library/shardkeep.js';
export type {
  EntryInfo,
  Progress,
  ProtectResult,
  ProveResult,
  PruneResult,
  Report,
  RestoreResult,
  SealResult,
  SnapshotInfo,
  VaultStatus,
} from './operations/results.js';

// Choosing a level
export { LOSS_RATES, paritiesFor, storageOverhead } from './coding/durability.js';

// Shards for any bytes
export {
  BackendRegistry,
  type BackendHealth,
  type BackendUsage,
} from './backends/backend-registry.js';
export type { Level } from './coding/level.js';
export { RedundancyLevel } from './coding/redundancy-level.js';
export { ReedSolomon } from './coding/reed-solomon.js';
export { ShardByShard } from './coding/shard-by-shard.js';
export { computeHash, type HashAlgorithm } from './proofs/compute-hash.js';
export { ErasureCodec, type RecoveryResult } from './proofs/shard-sets/erasure-codec.js';
export { IntegrityVerifier, type IntegrityReport } from './proofs/shard-sets/integrity-verifier.js';
export { MerkleTree, verifyProof, type MerkleProof } from './proofs/shard-sets/merkle-tree.js';
export { ShardSet } from './proofs/shard-sets/shard-set.js';
export {
  parseShard,
  serializeShard,
  type ShardSetInfo,
  type StorageShard,
} from './proofs/shard-sets/storage-shard.js';

// The grid
export type { GridShape } from './coding/grid-layout.js';
export { damagedFractionBound, samplesNeeded } from './coding/sampling.js';
export {
  verifyBlockProof,
  verifyWrongEncodingProof,
  type BlockProof,
  type WrongEncodingProof,
} from './proofs/grid-proofs.js';
export { BlockGrid, type GridHeader } from './proofs/grids/block-grid.js';
export { DataSquare, squareHeaderHash, type SquareHeader } from './proofs/grids/data-square.js';
export { sampleGrid, type SamplingReport } from './proofs/grids/sample-grid.js';
export { blocksOfRange, type BlockPosition, type GridOptions } from './proofs/grids/shape.js';

// Trees
export {
  verifyConsistency,
  verifyInclusion,
  type ConsistencyProof,
  type InclusionProof,
  type LogHead,
} from './proofs/log-proofs.js';
export { MerkleLog } from './proofs/merkle-log.js';
export {
  verifyNamespaceProof,
  verifyRangeProof,
  type NamespacedProof,
} from './proofs/namespaced/proof.js';
export { NamespacedMerkleTree } from './proofs/namespaced/tree.js';
export type { SparseStore } from './proofs/sparse/node-store.js';
export { verifySparseProof, type SparseProof } from './proofs/sparse/proof.js';
export { SparseMerkleTree } from './proofs/sparse/tree.js';

// Seals
export { checkProof, type ProofCheck } from './proofs/seal/check-proof.js';
export { checksumLine } from './proofs/seal/checksum-line.js';
export type { SealClaim, SealProof } from './proofs/seal/document.js';
export type { SealEntry } from './proofs/seal/entry.js';
export { Seal } from './proofs/seal/seal.js';
