/* All that the tests need is in net/mac/tsch/tsch.h. */
