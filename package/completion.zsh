#compdef pvm
# Completion for pvm in zsh. The commands and options come from its --help, so they are never out of date.
if ((CURRENT == 2)); then
  compadd -- $($words[1] --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p') --help --version
elif [[ $words[CURRENT-1] == --semiring ]]; then
  compadd prob bdd viterbi count poss gauss
elif [[ $words[CURRENT-1] == --init ]]; then
  compadd keep random
elif [[ $words[CURRENT-1] == --mode ]]; then
  compadd em quasi-newton viterbi vb
elif [[ $PREFIX == -* ]]; then
  compadd -- $($words[1] $words[2] --help 2>/dev/null | grep -Eo '^  (-.,)?--[a-z-]+' | grep -o -- '--.*')
else
  compset -P '*=' # as in --data NAME=FILE
  _files
fi
