//! The numbers that steer the search and the fit, each with its reason. None binds a reader.
//!
//! A name that ends in `_PART` is a divisor: with 32, something must gain 1/32 of a cost.

use std::ops::Range;

/// Costs are in these fractions of a bit.
pub const BIT: u64 = 256;
pub const BYTE: u64 = 8 * BIT;

// Samples.

/// How closely a column is looked at.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The words that are judged.
    pub words: usize,
    /// The most words that are read in search of the rare ones of a sparse column.
    pub most_scanned: usize,
    /// A dictionary is slow, and a sample tends to miss entries. So a dictionary must gain this
    /// part.
    pub dictionary_part: u64,
    /// Whether a dictionary that wins by a guess is priced again on the largest sample.
    pub verifies: bool,
}

/// For every field at every place of a record. This effort only needs to tell right fields from
/// wrong ones.
pub const ROUGH: Effort =
    Effort { words: 256, most_scanned: 24 << 10, dictionary_part: 12, verifies: false };
/// For the cost that is watched from block to block.
pub const GAUGE: Effort = Effort { words: 512, verifies: false, ..CLOSE };
/// For whole schemas, and for the fit. The sample's error is about a hundredth of the cost.
pub const CLOSE: Effort =
    Effort { words: 1024, most_scanned: usize::MAX, dictionary_part: 32, verifies: true };
/// Among `n` draws from `d` values, `n * n / 2d` pairs are equal. So a sample of this many times
/// the square root of a column's count shows a few repeats wherever a dictionary could pay.
pub const CARDINALITY_WORDS_PER_ROOT: usize = 3;
/// Another sample is taken only if it is this many times as large.
pub const LARGER_SAMPLE_FACTOR: u64 = 2;
/// With fewer such repeats a dictionary hardly ever pays, and with more their number is known to
/// within a quarter. In between, the largest sample decides.
pub const TELLING_REPEATS: Range<usize> = 2..16;
/// A sample has at most this part of a short column, or else as many words as a rough one.
pub const SAMPLE_PART: usize = 16;

/// The neighbours in a sample that are judged together. More would see fewer places of a column,
/// and fewer would spend most of the sample on the words that predictors need before them.
pub const CLUSTER: usize = 16;
/// A mask is tried for a word that fills this part of a sample.
pub const COMMON_PART: usize = 16;
/// A mask is also tried for the highest word, if that word comes this often. Missing and clipped
/// values are the highest.
pub const HIGHEST_TIMES: usize = 4;
/// A column is sparse if all its other words are less than this part of a sample.
pub const SPARSE_PART: usize = 16;
/// If the other words are less than this part, the sample is made so many times as large.
pub const THIN_PART: usize = 3;
pub const THIN_SAMPLE_FACTOR: usize = 4;
/// The other words of a sparse column are sought at this many places.
pub const SPARSE_PLACES: usize = 16;

// What a choice must gain to be worth its time, in compressing and in expanding.

/// For each word, before a later predictor replaces an earlier one. This margin is the error of a
/// sample.
pub const PREDICTOR_MARGIN: u64 = BIT / 32;
/// A difference that costs so many margins more than the last is clearly the worse.
pub const CLEAR_MARGINS: u64 = 4;
/// A mask, a mapping and a row above each take another pass over the words.
pub const MASK_PART: u64 = 40;
pub const MAPPING_PART: u64 = 48;
pub const ROW_PART: u64 = 128;
/// Each entry of a dictionary misses the cache and is sorted, which takes as long as 20 words do.
pub const ENTRY_TOLL: u64 = 2 * BIT;
/// A dictionary is out of the question unless words come this many times in ten on average.
pub const LEAST_USES_IN_TEN: u64 = 13;
/// If words come this many times each, even a poor guess at their number leaves the list cheap.
pub const AMPLE_USES: u64 = 32;
/// Where some words are from a short list and the others all new, a sample misses more entries than
/// its estimate says, by this factor.
pub const MISSED_ENTRIES_FACTOR: f64 = 1.25;
/// A dictionary is sorted by frequency if doing so saves this much for each word.
pub const FREQUENCY_MARGIN: u64 = BIT / 4;

// What the format spends beside the words.

/// The mode of any plane, the table of a coded one, and each byte value in that table.
pub const PLANE_COST: u64 = 2 * BYTE;
pub const TABLE_COST: u64 = 8 * BYTE;
pub const WEIGHT_COST: u64 = 7 * BIT;
/// The least that a word costs unless all are equal. A table keeps a weight for each rare byte, at
/// the cost of the common byte, and a sample shows few rare bytes.
pub const LEAST_WORD_COST: u64 = BIT / 10;
/// The table of a mask has about this many values.
pub const MASK_WEIGHTS: u64 = 40;
/// The fields of a section, and what its tables take beyond the estimate.
pub const SECTION_COST: u64 = 64 * BYTE;
/// What each byte of a first row loses, since no row lies above the first.
pub const FIRST_ROW_BYTE_COST: u64 = 4 * BIT;
/// The fields of a mapping.
pub const MAPPING_COST: u64 = 32 * BYTE;

// Steps.

/// The words from which the decimals and the step of a column are guessed.
pub const STEP_WORDS: usize = 25;
/// The common divisor of this many differences is the true step nine times in ten.
pub const STEP_GROUP: usize = 4;
/// What a further decimal costs each word: log2(10) bits.
pub const DECIMAL_COST: u64 = BIT * 33 / 10;
/// A column has decimals unless more than this part of its words have none.
pub const STRAY_PART: usize = 4;
/// A sum of many decimals drifts by up to about this many units in the last place.
pub const MAX_CORRECTION: u64 = 4096;

// Fields, and the ties between them.

/// A field pays this part of its highest byte again, since the highest byte of a true number is the
/// cheapest.
pub const HIGHEST_BYTE_PART: u64 = 32;
/// Each field takes time, so it pays this part of an average byte. A field pays the same part of
/// any byte that is out of line, so that two numbers are still not taken for one.
pub const FIELD_PART: u64 = 12;
/// Most words start at a multiple of their width, so others pay this part of one of their bytes.
pub const UNALIGNED_PART: u64 = 32;
/// A field is not even priced if one of its bytes is out of line by this part of its dearest byte.
pub const OUT_OF_LINE_PART: u64 = 3;
/// A step pays this for each word and each factor 2 that is not paired with a 5. A field that is
/// off by a byte has eight such factors.
pub const ODD_STEP_TOLL: u64 = BIT / 32;

// Periods.

/// The sizes of a record in a plain array of words, or of pairs of narrow words.
pub const PLAIN_SIZES: [usize; 6] = [1, 2, 3, 4, 6, 8];
/// Two bytes that differ by this much count as unrelated. Eight such distances fit a byte.
pub const UNRELATED: u8 = 31;
/// A period must fit this many times into the bytes.
pub const FEWEST_PERIODS: usize = 8;
/// The longest period of bytes. A period that is too long for a record still keeps false periods
/// away.
pub const LONGEST_PERIOD: usize = 1024;
/// The longest row that is looked for, in records.
pub const LONGEST_ROW: usize = 8200;
/// With fewer rows than this, the first row would spoil the gain, since no row lies above the
/// first.
pub const FEWEST_ROWS: usize = 12;
/// The words below the longest row in which rows are compared.
pub const ROW_WINDOW: usize = 2048;
/// So many words tell whether a place is lively enough for that window.
pub const LIVELY_WORDS: usize = 64;
/// The places at which distances are compared. Every distance is compared at the few liveliest
/// places. The few best distances, the finalists, and their divisors are then compared at all
/// places.
pub const PERIOD_PLACES: usize = 16;
pub const PERIOD_FINALISTS: usize = 6;
/// The distances times the liveliest places.
pub const ROUGH_COMPARISONS: usize = 6 * LONGEST_PERIOD;
/// A period must beat its divisors by chance's error and by this part, as real data is uneven.
pub const PERIOD_PART: i32 = 48;
/// Among phrases a period must gain more, since words and lines have typical lengths.
pub const PERIOD_PART_IN_PHRASES: i32 = 12;

/// Repeats are sought in so many clusters of bytes, which show a few among 30,000 identifiers.
pub const REPEAT_CLUSTERS: usize = 256;
/// Bytes are text if this many clusters of them are all text.
pub const TEXT_CLUSTERS: usize = 64;
/// Fewer distances between repeats could share a divisor by chance.
pub const FEWEST_REPEATS: usize = 8;
/// So many distances are enough, and this part of them may be chance.
pub const MOST_REPEATS: usize = 64;
pub const CHANCE_REPEATS_PART: usize = 4;

// Borders.

/// The places that are sampled between two borders, and the fewest on each side of a new border.
pub const BORDER_PLACES: usize = 1024;
pub const BORDER_MARGIN: usize = 8;
/// A border is placed again among so many places on each side.
pub const BORDER_DOUBT: usize = 4 * BORDER_MARGIN;
/// Bytes are compared with those this much further on, which is a multiple of every width.
pub const FURTHER_ON: usize = 24;
/// What each side of a border pays for each distinct pattern.
pub const PATTERN_COST: u64 = 2 * BIT;
/// A border must save this much in all, and this much for each place on its shorter side. Within
/// one column, chance and the changes of the seasons save less.
pub const BORDER_GAIN: u64 = 96 * BIT;
pub const BORDER_GAIN_EACH: u64 = BIT / 2;
/// A shorter part gains less from a section of its own than the section costs.
pub const SHORTEST_PART: usize = 1024;
/// A header is too short to show in a sample of a block, so this much is sampled alone.
pub const LONGEST_HEADER: usize = 8 << 10;
/// So few bytes between two announced arrays are stored. A section would save little on them.
pub const STORED_GAP: usize = 224;

// Schemas.

/// A schema must gain this part to replace another.
pub const SCHEMA_PART: u64 = 256;
/// Costs from different samples differ by this part. A longer record, or more fields, must gain
/// more than that error.
pub const SAMPLING_ERROR_PART: u64 = 48;
/// A dictionary of phrases takes several times as long as coding bytes does. So the dictionary may
/// cost only this percentage of what the bytes cost.
pub const PHRASE_PERCENT: u64 = 62;
/// The fields of a table are sought only if its bytes alone gain this part. A pitch gains less.
pub const TABLE_PART: u64 = 10;
/// Each field has tables of its own, which fewer records do not pay for.
pub const FEWEST_RECORDS: usize = 128;
/// Finding fields takes as long for few records as for many. So only a stream's first search takes
/// fewer records than this.
pub const FEWEST_LATER_RECORDS: usize = 1024;
/// Before all places of a row are priced as fields, about this many places are screened. The error
/// of so few is large, so their estimate may cost more than the best schema by this part.
pub const SCREENED_FIELDS: usize = 24;
pub const SCREENING_PART: u64 = 5;
/// The schemas that are remembered. Arrays are often broken by something short.
pub const RECENT_SCHEMAS: usize = 3;

// The schedule.

/// The fields whose cost is watched. Gauging all fields of a long record would take as long as
/// coding them.
pub const GAUGED_FIELDS: usize = 4;
/// The cost has jumped if it changes by this part, and by this much for a KiB.
pub const JUMP_PART: u64 = 8;
pub const LEAST_JUMP: u64 = 32 * BIT;
/// The blocks from a new schema to the next search. Each search that changes nothing makes the wait
/// longer. So an even array is searched in blocks 0, 2, 10, 42, and then in every 32nd.
pub const FIRST_WAIT: u64 = 2;
pub const WAIT_GROWTH: u64 = 4;
pub const LONGEST_WAIT: u64 = 32;
/// A search can save no more than its bytes cost so far, so the bytes must cost this much. In the
/// first block less will do, since many files have no other.
pub const LEAST_STAKE: u64 = 8000 * BYTE;
pub const FIRST_LEAST_STAKE: u64 = 1500 * BYTE;

// Work is counted in bytes that are sampled, and such a byte takes about a nanosecond.

/// Searches spend from a credit. A block starts with this much at most, which serves 16 columns.
pub const MOST_CREDIT: u64 = 16 << 20;
/// Each full block earns about three plain searches. Each byte that a search saves earns far more,
/// so a file that repays the search gets more searching, and noise gets little.
pub const CREDIT_PER_BYTE: u64 = 2;
pub const CREDIT_PER_SAVED_BYTE: u64 = 128;
/// The same for claims. This much serves the plain arrays of one block, and each full block earns
/// one more try.
pub const MOST_CREDIT_FOR_CLAIMS: i64 = 6 << 20;
pub const BYTES_PER_CREDIT_FOR_CLAIMS: usize = 2;
/// No proposal can save more than the best schema costs, so that cost limits a proposal's work too.
pub const WORK_PER_BYTE_AT_STAKE: u64 = 1024;
/// The work of setting up a probe, of pricing one byte of a record, of trying all fields at one
/// place of a record, and of searching a plain array.
pub const WORK_FOR_A_PROBE: usize = 2 << 10;
pub const WORK_FOR_A_BYTE: u64 = 8 << 10;
pub const WORK_FOR_A_PLACE: u64 = 48 << 10;
pub const WORK_FOR_A_SEARCH: u64 = 768 << 10;
/// The work for each word of a probe: to read the word and try it for a mask, or only to read it,
/// as in a sparse column.
pub const WORK_TO_SAMPLE: usize = 8;
pub const WORK_TO_READ: usize = 4;
/// The work to look a word up among the distinct words, and to sort one entry of a dictionary.
pub const WORK_TO_HASH: usize = 8;
pub const WORK_TO_RANK: usize = 16;
/// The work to try all decimals on a word, and to find a word's index once the steps are known.
pub const WORK_TO_FIND_DECIMALS: usize = 64;
pub const WORK_TO_INDEX: usize = 12;
/// Periods are sought in vectors, which compare this many bytes for one unit of work.
pub const COMPARED_PER_WORK: usize = 24;
