# Temporal's dynamic configuration, for one small site.

# The version check calls temporal.io.
frontend.enableServerVersionCheck: [{value: false}]

# With a few workers, partitions only add hops.
matching.numTaskqueueReadPartitions: [{value: 1}]
matching.numTaskqueueWritePartitions: [{value: 1}]
