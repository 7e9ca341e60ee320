"""zfec_rate.py K M encode|reconstruct SECONDS: prints zfec's data bytes a second on 64 KiB shards."""
import os
import sys
import time

import zfec

SHARD_BYTES = 65536
k, m, job, seconds = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3], float(sys.argv[4])
data = [os.urandom(SHARD_BYTES) for _ in range(k)]
encoder, decoder = zfec.Encoder(k, k + m), zfec.Decoder(k, k + m)
shards = encoder.encode(data)

start, passes = time.perf_counter(), 0
while time.perf_counter() - start < seconds:
    if job == "encode":
        encoder.encode(data, list(range(k, k + m)))
    else:
        decoder.decode(shards[m:], list(range(m, k + m)))
    passes += 1
print(passes * k * SHARD_BYTES / (time.perf_counter() - start))
