-- Uses the server as a person would, and prints what neovim saw.
local patience = 60000

local function wait_for_diagnostics(count)
  assert(vim.wait(patience, function() return #vim.diagnostic.get(0) == count end), 'no diagnostics came')
end

local function ask(about, word)
  vim.fn.cursor(2, 1)
  vim.fn.search(word)
  local params = vim.lsp.util.make_position_params(0, 'utf-16')
  params.options = { tabSize = 4, insertSpaces = true }
  local _, reply = next(vim.lsp.buf_request_sync(0, 'textDocument/' .. about, params, patience))
  return reply.result
end

local function drive()
  local seen = {}
  wait_for_diagnostics(1)
  local slip = vim.diagnostic.get(0)[1]
  seen.underlined = vim.fn.getline(slip.lnum + 1):sub(slip.col + 1, slip.end_col)
  vim.api.nvim_buf_set_text(0, slip.lnum, slip.col, slip.lnum, slip.end_col, { '<=' })
  wait_for_diagnostics(0)

  seen.hover = ask('hover', 'slow').contents.value
  seen.definition = ask('definition', 'limit').range.start
  seen.completions = vim.tbl_map(function(item) return item.label end, ask('completion', 'limit'))
  vim.lsp.util.apply_text_edits(ask('formatting', 'slow'), vim.api.nvim_get_current_buf(), 'utf-16')
  seen.formatted = vim.api.nvim_buf_get_lines(0, 0, -1, true)
  io.stdout:write(vim.fn.json_encode(seen))
end

-- After an uncaught error neovim would wait for a key.
local ok, problem = pcall(drive)
io.stderr:write(problem or '')
vim.cmd(ok and 'qall!' or 'cquit')
