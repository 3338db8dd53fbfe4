/* How one or two LTE codewords become the signals of one or two ports (36.211 6.3.3 and 6.3.4).
 *
 * All else is a matrix for each resource element, which steers those signals onto up to four ports or antennas. */
#pragma once

enum { SINGLE_PORT, TRANSMIT_DIVERSITY, LARGE_DELAY_CDD, TWO_LAYERS };
enum { MAX_PORTS = 4 };
