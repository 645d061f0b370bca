-- Expect: 12 states; proved
/* Keywords in any case, every long form of `end`,
   and -- both kinds of comment. */
CONST N: 1 + 3 * 2 % 5; Limit: (2 > 1 ? 2 : 9) - -1;
TYPE Node: ScalarSet(N); Slot: Record busy: Boolean EndRecord;
VAR slot: Array [Node] Of Slot; round: 1..Limit;
Function idle(): boolean; Begin Return ForAll n: Node Do !slot[n].busy EndForAll EndFunction;
Procedure next(); Begin If round = Limit Then round := 1 ElsIf TRUE Then round := round + 1 EndIf EndProcedure;
StartState For n: Node Do slot[n].busy := False EndFor; round := 1 EndStartState;
RuleSet n: Node Do Alias mine: slot[n].busy Do
  Rule "take" !mine ==> mine := true; Put "taken\n"; Put n EndRule;
  Rule "give" mine ==> Begin Switch round Case 1, 2: next() Else round := 1 EndSwitch; mine := false EndRule
EndAlias EndRuleSet;
Rule Begin Alias r: round Do r := r EndAlias EndRule;
Invariant "either" idle() | Exists n: Node Do slot[n].busy EndExists
