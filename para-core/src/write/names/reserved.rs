//! The words that each tool keeps for itself, over the versions that people use.

use crate::write::Format;

const IVY: &str = "\
    action after alias apply around arrcst arrsel arrupd assert assume attribute autoinstance axiom before \
    bfe bit0 bit1 bool bv bvand bvnot bvor call cast class common concat concept conjecture constructor \
    debug decreases defergoal definition delegate derived destructor else ensure ensures entry eventually \
    execute exists explicit export extract false field finite for forall forget fresh from function ghost \
    global globally if implement implementation import in include individual init instance instantiate int \
    intbv interpret invariant isa isolate let local macro match maximizing method minimizing mixin mixord \
    modifies module named nat null object of old parameter params private process progress proof property \
    real relation rely require requires returns scenario schema set showgoals some specification spoil \
    state strbv strlit struct subclass tactic template temporal theorem this thunk trigger true trusted \
    type unfold unprovable update using var variant whenfirst whenlast whennext whenprev while with";

const MURPHI: &str = "\
    alias array assert assume begin boolean by case choose clear const cover do else elsif end endalias \
    endchoose endexists endfor endforall endfunction endif endprocedure endrecord endrule endruleset \
    endstartstate endswitch endwhile enum error exists false for forall function if in interleaved \
    invariant ismember isundefined liveness multiset multisetadd multisetcount multisetremove \
    multisetremovepred of procedure process program put real record return rule ruleset scalarset \
    startstate switch then to traceuntil true type undefine undefined union var while";

const SMV: &str = "\
    A ABF ABG AF AG ASSIGN AX BU COMPASSION COMPID COMPUTE COMPWFF CONSTANTS CONSTARRAY CONSTRAINT CTLSPEC \
    CTLWFF DEFINE E EBF EBG EF EG EX F FAIRNESS FALSE FROZENVAR FUN G H IN INIT INVAR INVARSPEC ISA ITYPE \
    IVAR Integer JUSTICE LTLSPEC LTLWFF MAX MDEFINE MIN MIRROR MODULE NAME NEXTWFF O PARSYNTH PRED \
    PREDICATES PSLSPEC PSLWFF READ Real S SIMPWFF SPEC T TRANS TRUE U V VAR W WRITE Word X Y Z abs acos \
    array asin atan bool boolean case cos count esac exp extend floor in init integer ln main max min mod \
    next of pi pow process real resize running self signed sin sizeof sqrt swconst tan toint typeof union \
    unsigned uwconst word word1 xnor xor";

const SMTLIB: &str = "\
    Array BINARY BitVec Bool Complex DECIMAL FiniteSet Float128 Float16 Float32 Float64 FloatingPoint \
    HEXADECIMAL Int List NUMERAL NaN Proof RNA RNE RTN RTP RTZ Real RegEx RegLan RoundingMode STRING Seq Set \
    String StringSequence Unicode abs acos acosh and as asin asinh assert atan atanh bit0 bit1 bool bv case \
    char choice complement concat cons const cos cosh default distinct div div0 divisible echo equals equiv \
    euler exists exit exp extract false forall fp head if iff implies insert int2bv int_to_bv \
    intersection is is_int ite lambda let map match mkbv mod mod0 nat2bv nil not or par pbeq pbge pble pi pop \
    push rem rem0 repeat reset rotate_left rotate_right select setminus sign_extend sin sinh store subset tail \
    tan tanh to_fp to_fp_unsigned to_ieee_bv to_int to_real true union xor zero_extend";

pub(super) fn is_reserved(format: Format, name: &str) -> bool {
    let among = |words: &str| words.split(' ').any(|word| word == name);
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|c| c.is_ascii_digit());
    match format {
        Format::Ivy => among(IVY) || name.strip_prefix('V').is_some_and(is_number),
        Format::Murphi => MURPHI.split(' ').any(|word| word.eq_ignore_ascii_case(name)),
        Format::Smv => among(SMV),
        // The operators on bit vectors are many, and none ends in a digit.
        Format::SmtLib => among(SMTLIB) || (name.starts_with("bv") && !name.ends_with(char::is_numeric)),
    }
}
