/* isal K M encode|reconstruct SECONDS: prints ISA-L's data bytes a second on 64 KiB shards. */
#include <isa-l/erasure_code.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { SHARD_BYTES = 65536, SHARDS_MAX = 32 };

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int count, char **arguments) {
  static unsigned char coding[SHARDS_MAX * SHARDS_MAX], inverse[SHARDS_MAX * SHARDS_MAX];
  static unsigned char tables[32 * SHARDS_MAX * SHARDS_MAX];
  unsigned char *shards[SHARDS_MAX];
  if (count != 5) return 2;
  int k = atoi(arguments[1]), m = atoi(arguments[2]);
  int encodes = strcmp(arguments[3], "encode") == 0;
  for (int shard = 0; shard < k + m; shard++) {
    shards[shard] = aligned_alloc(64, SHARD_BYTES);
    for (int at = 0; at < SHARD_BYTES; at++) shards[shard][at] = rand();
  }

  /* Reconstructing rebuilds the first m shards from the last k. */
  gf_gen_cauchy1_matrix(coding, k + m, k);
  if (!encodes && gf_invert_matrix(coding + m * k, inverse, k)) return 1;
  ec_init_tables(k, m, encodes ? coding + k * k : inverse, tables);

  double start = now(), passes = 0;
  for (; now() - start < atof(arguments[4]); passes++) {
    ec_encode_data(SHARD_BYTES, k, m, tables, shards + (encodes ? 0 : m), shards + (encodes ? k : 0));
  }
  printf("%f\n", passes * k * SHARD_BYTES / (now() - start));
}
