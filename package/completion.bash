# shellcheck shell=bash
# Completion for pvm in bash. The commands and options come from its --help, so they are never out of date.
_pvm() {
  local program=$1 word=$2 previous=$3 choices
  if ((COMP_CWORD == 1)); then
    choices="$("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p') --help --version"
  elif [[ $previous == --semiring ]]; then
    choices="prob bdd viterbi count poss gauss"
  elif [[ $previous == --init ]]; then
    choices="keep random"
  elif [[ $previous == --mode ]]; then
    choices="em quasi-newton viterbi vb"
  elif [[ $word == -* ]]; then
    choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -Eo '^  (-.,)?--[a-z-]+' | grep -o -- '--.*')
  else
    return # the shell completes a file's name
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _pvm pvm
