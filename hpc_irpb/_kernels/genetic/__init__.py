"""Internal. The paper's encoding: decoding, repair, variation and ranking."""
