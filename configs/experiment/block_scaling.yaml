# @package _global_
description: Time and memory against the number of blocks, the link size and the depth, beside the peers.
include: [block_by_blocks, block_by_links, block_by_depth]
